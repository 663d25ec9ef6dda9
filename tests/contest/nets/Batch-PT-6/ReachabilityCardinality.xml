<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Batch-PT-6-ReachabilityCardinality-00</id>
  <description>Parts move in threes.</description>
  <formula>
   <exists-path>
    <finally>
     <conjunction>
      <integer-le>
       <integer-constant>1</integer-constant>
       <tokens-count>
        <place>loose</place>
       </tokens-count>
      </integer-le>
      <integer-le>
       <tokens-count>
        <place>loose</place>
       </tokens-count>
       <integer-constant>2</integer-constant>
      </integer-le>
     </conjunction>
    </finally>
   </exists-path>
  </formula>
 </property>
 <property>
  <id>Batch-PT-6-ReachabilityCardinality-01</id>
  <description>Two boxes leave no part.</description>
  <formula>
   <all-paths>
    <globally>
     <integer-le>
      <tokens-count>
       <place>boxes</place>
      </tokens-count>
      <tokens-count>
       <place>loose</place>
       <place>lamp</place>
      </tokens-count>
     </integer-le>
    </globally>
   </all-paths>
  </formula>
 </property>
</property-set>
