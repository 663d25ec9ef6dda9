<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Pool-COL-3-CTLCardinality-00</id>
  <description>Each can finish.</description>
  <formula>
   <all-paths>
    <globally>
     <exists-path>
      <finally>
       <integer-le>
        <integer-constant>3</integer-constant>
        <tokens-count>
         <place>idle</place>
        </tokens-count>
       </integer-le>
      </finally>
     </exists-path>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Pool-COL-3-CTLCardinality-01</id>
  <description>After three requests only start can fire.</description>
  <formula>
   <exists-path>
    <globally>
     <integer-le>
      <tokens-count>
       <place>served</place>
      </tokens-count>
      <integer-constant>0</integer-constant>
     </integer-le>
    </globally>
   </exists-path>
  </formula>
 </property>
</property-set>
