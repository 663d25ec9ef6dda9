<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Locks-PT-2-ReachabilityFireability-00</id>
  <description>Each holds what the other needs.</description>
  <formula>
   <exists-path>
    <finally>
     <conjunction>
      <is-fireable>
       <transition>second1</transition>
      </is-fireable>
      <is-fireable>
       <transition>second2</transition>
      </is-fireable>
     </conjunction>
    </finally>
   </exists-path>
  </formula>
 </property>
 <property>
  <id>Locks-PT-2-ReachabilityFireability-01</id>
  <description>A busy first process holds b.</description>
  <formula>
   <all-paths>
    <globally>
     <negation>
      <conjunction>
       <is-fireable>
        <transition>done1</transition>
       </is-fireable>
       <is-fireable>
        <transition>first2</transition>
       </is-fireable>
      </conjunction>
     </negation>
    </globally>
   </all-paths>
  </formula>
 </property>
</property-set>
