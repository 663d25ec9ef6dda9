<?xml version="1.0"?>
<property-set xmlns="http://mcc.lip6.fr/">
  <property>
    <id>most</id>
    <formula><place-bound><place>track</place></place-bound></formula>
  </property>
  <property>
    <id>always</id>
    <formula><all-paths><globally>
      <is-fireable><transition>start</transition></is-fireable>
    </globally></all-paths></formula>
  </property>
</property-set>
