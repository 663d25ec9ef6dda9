<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Pool-COL-3-ReachabilityCardinality-00</id>
  <description>A place invariant.</description>
  <formula>
   <all-paths>
    <globally>
     <integer-le>
      <tokens-count>
       <place>served</place>
       <place>free</place>
      </tokens-count>
      <integer-constant>2</integer-constant>
     </integer-le>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Pool-COL-3-ReachabilityCardinality-01</id>
  <description>There are two servers.</description>
  <formula>
   <exists-path>
    <finally>
     <integer-le>
      <integer-constant>3</integer-constant>
      <tokens-count>
       <place>served</place>
      </tokens-count>
     </integer-le>
    </finally>
   </exists-path>
  </formula>
 </property>
</property-set>
