<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef name="Blackout">
  <define-fault-tree name="power">
    <define-gate name="top">
      <label>No power</label>
      <or>
        <gate name="generators"/>
        <and><event name="grid"/><not><house-event name="docked"/></not></and>
        <gate name="board.short"/>
      </or>
    </define-gate>
    <define-gate name="generators">
      <atleast min="2"><basic-event name="dg1"/><basic-event name="dg2"/><event name="dg3" type="basic-event"/></atleast>
    </define-gate>
    <define-component name="board" role="private">
      <define-gate name="short">
        <cardinality min="1" max="1"><event name="wet"/><imply><event name="grid"/><constant value="false"/></imply></cardinality>
      </define-gate>
      <define-basic-event name="wet">
        <ite><lt><int value="1"/><pi/></lt><div><float value="0.5"/><pow><int value="10"/><int value="2"/></pow></div><bool value="true"/></ite>
      </define-basic-event>
    </define-component>
  </define-fault-tree>
  <model-data>
    <define-house-event name="docked"><constant value="false"/></define-house-event>
    <define-parameter name="rate" unit="hours-1"><float value="1e-3"/></define-parameter>
    <define-parameter name="voyage"><system-mission-time/></define-parameter>
    <define-basic-event name="grid"><exponential><float value="1e-4"/><float value="720"/></exponential></define-basic-event>
    <define-basic-event name="dg1"><exponential><parameter name="rate"/><parameter name="voyage"/></exponential></define-basic-event>
    <define-basic-event name="dg2"><GLM><float value="0.01"/><parameter name="rate"/><float value="0.02"/><system-mission-time/></GLM></define-basic-event>
    <define-basic-event name="dg3"><Weibull><float value="6000"/><float value="1.6"/><float value="0"/><system-mission-time/></Weibull></define-basic-event>
  </model-data>
</opsa-mef>
