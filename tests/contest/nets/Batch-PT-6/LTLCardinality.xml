<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Batch-PT-6-LTLCardinality-00</id>
  <description>Every second marking has one box.</description>
  <formula>
   <all-paths>
    <globally>
     <finally>
      <integer-le>
       <integer-constant>1</integer-constant>
       <tokens-count>
        <place>boxes</place>
       </tokens-count>
      </integer-le>
     </finally>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Batch-PT-6-LTLCardinality-01</id>
  <description>Pack and unpack in turn.</description>
  <formula>
   <all-paths>
    <finally>
     <integer-le>
      <integer-constant>2</integer-constant>
      <tokens-count>
       <place>boxes</place>
      </tokens-count>
     </integer-le>
    </finally>
   </all-paths>
  </formula>
 </property>
</property-set>
