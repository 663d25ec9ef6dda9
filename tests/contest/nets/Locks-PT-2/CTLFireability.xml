<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Locks-PT-2-CTLFireability-00</id>
  <description>The first process may run alone.</description>
  <formula>
   <exists-path>
    <globally>
     <negation>
      <is-fireable>
       <transition>done2</transition>
      </is-fireable>
     </negation>
    </globally>
   </exists-path>
  </formula>
 </property>
 <property>
  <id>Locks-PT-2-CTLFireability-01</id>
  <description>The deadlock comes first on some path.</description>
  <formula>
   <all-paths>
    <until>
     <before>
      <is-fireable>
       <transition>first1</transition>
       <transition>first2</transition>
      </is-fireable>
     </before>
     <reach>
      <is-fireable>
       <transition>done1</transition>
       <transition>done2</transition>
      </is-fireable>
     </reach>
    </until>
   </all-paths>
  </formula>
 </property>
</property-set>
