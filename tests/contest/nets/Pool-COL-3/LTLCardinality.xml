<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
 <property>
  <id>Pool-COL-3-LTLCardinality-00</id>
  <description>Every cycle serves a client.</description>
  <formula>
   <all-paths>
    <globally>
     <finally>
      <integer-le>
       <integer-constant>1</integer-constant>
       <tokens-count>
        <place>served</place>
       </tokens-count>
      </integer-le>
     </finally>
    </globally>
   </all-paths>
  </formula>
 </property>
 <property>
  <id>Pool-COL-3-LTLCardinality-01</id>
  <description>One may wait for ever.</description>
  <formula>
   <all-paths>
    <globally>
     <finally>
      <integer-le>
       <integer-constant>3</integer-constant>
       <tokens-count>
        <place>idle</place>
       </tokens-count>
      </integer-le>
     </finally>
    </globally>
   </all-paths>
  </formula>
 </property>
</property-set>
