<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Batch-PT-6-LTLFireability-00</id>
  <description>With two boxes only unpack can fire.</description>
  <formula>
   <all-paths>
    <globally>
     <disjunction>
      <is-fireable>
       <transition>pack</transition>
      </is-fireable>
      <next>
       <is-fireable>
        <transition>pack</transition>
       </is-fireable>
      </next>
     </disjunction>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Batch-PT-6-LTLFireability-01</id>
  <description>One box may stay for ever.</description>
  <formula>
   <all-paths>
    <globally>
     <finally>
      <negation>
       <is-fireable>
        <transition>unpack</transition>
       </is-fireable>
      </negation>
     </finally>
    </globally>
   </all-paths>
  </formula>
 </property>
</property-set>
