<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Pool-COL-3-CTLFireability-00</id>
  <description>After three requests only start can fire.</description>
  <formula>
   <all-paths>
    <finally>
     <is-fireable>
      <transition>stop</transition>
     </is-fireable>
    </finally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Pool-COL-3-CTLFireability-01</id>
  <description>That takes two steps.</description>
  <formula>
   <exists-path>
    <next>
     <is-fireable>
      <transition>stop</transition>
     </is-fireable>
    </next>
   </exists-path>
  </formula>
 </property>
</property-set>
