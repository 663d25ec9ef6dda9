<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Batch-PT-6-CTLCardinality-00</id>
  <description>Pack and unpack in turn.</description>
  <formula>
   <exists-path>
    <globally>
     <integer-le>
      <integer-constant>3</integer-constant>
      <tokens-count>
       <place>loose</place>
      </tokens-count>
     </integer-le>
    </globally>
   </exists-path>
  </formula>
 </property>
 <property>
  <id>Batch-PT-6-CTLCardinality-01</id>
  <description>The second step may unpack.</description>
  <formula>
   <all-paths>
    <next>
     <all-paths>
      <next>
       <integer-le>
        <integer-constant>2</integer-constant>
        <tokens-count>
         <place>boxes</place>
        </tokens-count>
       </integer-le>
      </next>
     </all-paths>
    </next>
   </all-paths>
  </formula>
 </property>
</property-set>
