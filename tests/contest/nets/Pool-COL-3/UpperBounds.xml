<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Pool-COL-3-UpperBounds-00</id>
  <description>There are two servers.</description>
  <formula>
   <place-bound>
    <place>served</place>
   </place-bound>
  </formula>
 </property>
 <property>
  <id>Pool-COL-3-UpperBounds-01</id>
  <description>All ask before any is served.</description>
  <formula>
   <place-bound>
    <place>waiting</place>
    <place>free</place>
   </place-bound>
  </formula>
 </property>
</property-set>
