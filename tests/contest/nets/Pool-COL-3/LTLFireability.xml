<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Pool-COL-3-LTLFireability-00</id>
  <description>The first request enables start.</description>
  <formula>
   <all-paths>
    <until>
     <before>
      <is-fireable>
       <transition>ask</transition>
      </is-fireable>
     </before>
     <reach>
      <is-fireable>
       <transition>start</transition>
      </is-fireable>
     </reach>
    </until>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Pool-COL-3-LTLFireability-01</id>
  <description>All may wait, again and again.</description>
  <formula>
   <all-paths>
    <finally>
     <globally>
      <is-fireable>
       <transition>ask</transition>
      </is-fireable>
     </globally>
    </finally>
   </all-paths>
  </formula>
 </property>
</property-set>
