<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Batch-PT-6-UpperBounds-00</id>
  <description>Six parts, three to a box.</description>
  <formula>
   <place-bound>
    <place>boxes</place>
   </place-bound>
  </formula>
 </property>
 <property>
  <id>Batch-PT-6-UpperBounds-01</id>
  <description>A crate takes three boxes.</description>
  <formula>
   <place-bound>
    <place>crates</place>
   </place-bound>
  </formula>
 </property>
</property-set>
