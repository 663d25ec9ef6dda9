<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Pool-COL-3-ReachabilityFireability-00</id>
  <description>Two are served and one waits.</description>
  <formula>
   <exists-path>
    <finally>
     <negation>
      <is-fireable>
       <transition>ask</transition>
       <transition>start</transition>
      </is-fireable>
     </negation>
    </finally>
   </exists-path>
  </formula>
 </property>
 <property>
  <id>Pool-COL-3-ReachabilityFireability-01</id>
  <description>All may wait.</description>
  <formula>
   <all-paths>
    <globally>
     <is-fireable>
      <transition>ask</transition>
      <transition>stop</transition>
     </is-fireable>
    </globally>
   </all-paths>
  </formula>
 </property>
</property-set>
