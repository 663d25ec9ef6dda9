<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Locks-PT-2-CTLCardinality-00</id>
  <description>No lock is freed after the deadlock.</description>
  <formula>
   <all-paths>
    <globally>
     <exists-path>
      <finally>
       <integer-le>
        <integer-constant>2</integer-constant>
        <tokens-count>
         <place>a</place>
         <place>b</place>
        </tokens-count>
       </integer-le>
      </finally>
     </exists-path>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Locks-PT-2-CTLCardinality-01</id>
  <description>A deadlock has no successor.</description>
  <formula>
   <exists-path>
    <finally>
     <all-paths>
      <next>
       <integer-le>
        <integer-constant>9</integer-constant>
        <tokens-count>
         <place>a</place>
        </tokens-count>
       </integer-le>
      </next>
     </all-paths>
    </finally>
   </exists-path>
  </formula>
 </property>
</property-set>
