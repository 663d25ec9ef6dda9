<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Locks-PT-2-LTLCardinality-00</id>
  <description>The deadlock repeats for ever.</description>
  <formula>
   <all-paths>
    <globally>
     <finally>
      <integer-le>
       <integer-constant>2</integer-constant>
       <tokens-count>
        <place>a</place>
        <place>b</place>
       </tokens-count>
      </integer-le>
     </finally>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Locks-PT-2-LTLCardinality-01</id>
  <description>The first step takes a lock.</description>
  <formula>
   <all-paths>
    <next>
     <integer-le>
      <tokens-count>
       <place>a</place>
       <place>b</place>
      </tokens-count>
      <integer-constant>1</integer-constant>
     </integer-le>
    </next>
   </all-paths>
  </formula>
 </property>
</property-set>
