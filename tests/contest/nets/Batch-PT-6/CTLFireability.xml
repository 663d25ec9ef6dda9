<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Batch-PT-6-CTLFireability-00</id>
  <description>With two boxes only unpack can fire.</description>
  <formula>
   <all-paths>
    <globally>
     <all-paths>
      <finally>
       <is-fireable>
        <transition>pack</transition>
       </is-fireable>
      </finally>
     </all-paths>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Batch-PT-6-CTLFireability-01</id>
  <description>Initially pack is enabled, and unpack is not.</description>
  <formula>
   <exists-path>
    <until>
     <before>
      <is-fireable>
       <transition>unpack</transition>
      </is-fireable>
     </before>
     <reach>
      <negation>
       <is-fireable>
        <transition>pack</transition>
       </is-fireable>
      </negation>
     </reach>
    </until>
   </exists-path>
  </formula>
 </property>
</property-set>
