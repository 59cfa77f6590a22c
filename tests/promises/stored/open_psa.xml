<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <attributes>
    <attribute name="sojourn-format" value="1" />
    <attribute name="sojourn-name" value="Tree" />
    <attribute name="sojourn-time-unit" value="h" />
    <attribute name="sojourn-top" value="or_2" />
    <attribute name="sojourn-escaped" value="true" />
  </attributes>
  <define-fault-tree name="Tree">
    <define-gate name="most">
      <atleast min="2">
        <basic-event name="a" />
        <basic-event name="b" />
        <basic-event name="c" />
      </atleast>
    </define-gate>
    <define-gate name="or_2">
      <or>
        <gate name="most" />
        <gate name="and_3" />
      </or>
    </define-gate>
    <define-gate name="and_3">
      <and>
        <gate name="not_4" />
        <gate name="xor_5" />
      </and>
    </define-gate>
    <define-gate name="not_4">
      <not>
        <basic-event name="d" />
      </not>
    </define-gate>
    <define-gate name="xor_5">
      <xor>
        <basic-event name="no_x20_power" />
        <basic-event name="e" />
      </xor>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="a">
      <float value="0.1" />
    </define-basic-event>
    <define-basic-event name="b">
      <float value="0.1" />
    </define-basic-event>
    <define-basic-event name="c">
      <float value="0.1" />
    </define-basic-event>
    <define-basic-event name="d">
      <float value="0.2" />
    </define-basic-event>
    <define-basic-event name="no_x20_power">
      <float value="0.3" />
    </define-basic-event>
    <define-basic-event name="e">
      <GLM>
        <float value="0.0" />
        <float value="0.01" />
        <float value="0.1" />
        <system-mission-time />
      </GLM>
    </define-basic-event>
  </model-data>
</opsa-mef>
