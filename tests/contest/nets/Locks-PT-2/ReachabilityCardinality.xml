<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Locks-PT-2-ReachabilityCardinality-00</id>
  <description>The deadlock.</description>
  <formula>
   <exists-path>
    <finally>
     <integer-le>
      <integer-constant>2</integer-constant>
      <tokens-count>
       <place>half1</place>
       <place>half2</place>
      </tokens-count>
     </integer-le>
    </finally>
   </exists-path>
  </formula>
 </property>
 <property>
  <id>Locks-PT-2-ReachabilityCardinality-01</id>
  <description>A busy process has both locks.</description>
  <formula>
   <all-paths>
    <globally>
     <integer-le>
      <integer-constant>1</integer-constant>
      <tokens-count>
       <place>a</place>
       <place>b</place>
      </tokens-count>
     </integer-le>
    </globally>
   </all-paths>
  </formula>
 </property>
</property-set>
