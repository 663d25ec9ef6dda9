<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Batch-PT-6-ReachabilityFireability-00</id>
  <description>There are never three boxes.</description>
  <formula>
   <exists-path>
    <finally>
     <is-fireable>
      <transition>ship</transition>
     </is-fireable>
    </finally>
   </exists-path>
  </formula>
 </property>
 <property>
  <id>Batch-PT-6-ReachabilityFireability-01</id>
  <description>No deadlock.</description>
  <formula>
   <all-paths>
    <globally>
     <is-fireable>
      <transition>pack</transition>
      <transition>unpack</transition>
     </is-fireable>
    </globally>
   </all-paths>
  </formula>
 </property>
</property-set>
