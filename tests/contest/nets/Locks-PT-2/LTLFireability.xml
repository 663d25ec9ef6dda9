<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Locks-PT-2-LTLFireability-00</id>
  <description>Only done1 can fire then, and it frees b.</description>
  <formula>
   <all-paths>
    <globally>
     <disjunction>
      <negation>
       <is-fireable>
        <transition>done1</transition>
       </is-fireable>
      </negation>
      <next>
       <is-fireable>
        <transition>first2</transition>
       </is-fireable>
      </next>
     </disjunction>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Locks-PT-2-LTLFireability-01</id>
  <description>A process may go round for ever.</description>
  <formula>
   <all-paths>
    <finally>
     <globally>
      <negation>
       <is-fireable>
        <transition>first1</transition>
       </is-fireable>
      </negation>
     </globally>
    </finally>
   </all-paths>
  </formula>
 </property>
</property-set>
