<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Locks-PT-2-UpperBounds-00</id>
  <description>Each needs both locks.</description>
  <formula>
   <place-bound>
    <place>busy1</place>
    <place>busy2</place>
   </place-bound>
  </formula>
 </property>
 <property>
  <id>Locks-PT-2-UpperBounds-01</id>
  <description>Each takes its first lock.</description>
  <formula>
   <place-bound>
    <place>half1</place>
    <place>half2</place>
   </place-bound>
  </formula>
 </property>
</property-set>
