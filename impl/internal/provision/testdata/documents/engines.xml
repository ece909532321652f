<?xml version="1.0" encoding="UTF-8"?>
<group xmlns="urn:oma:xml:poc:list-service" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    xmlns:oxe="urn:oma:xml:xdm:extensions" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:engines@mc.example">
    <list>
      <entry uri="sip:unit-7@mc.example"><gi:mcvideo-mcvideo-id uri="sip:unit-7@mc.example"/></entry>
      <entry uri="sip:dispatch@mc.example"><gi:mcvideo-mcvideo-id uri="sip:dispatch@mc.example"/><gi:user-priority>9</gi:user-priority><gi:on-network-required/><gi:on-network-affiliation-to-group-required/></entry>
    </list>
    <cp:ruleset>
      <cp:rule id="members">
        <cp:conditions><is-list-member/></cp:conditions>
        <cp:actions>
          <gi:allow-MCPTT-emergency-alert>true</gi:allow-MCPTT-emergency-alert>
          <gi:mcvideo-allow-emergency-alert>false</gi:mcvideo-allow-emergency-alert>
        </cp:actions>
      </cp:rule>
      <cp:rule id="cameras">
        <cp:conditions><cp:identity><cp:one id="sip:unit-7@mc.example"/></cp:identity></cp:conditions>
        <cp:actions><gi:mcvideo-allow-emergency-alert>true</gi:mcvideo-allow-emergency-alert></cp:actions>
      </cp:rule>
      <cp:rule id="calls">
        <cp:actions>
          <allow-initiate-conference>true</allow-initiate-conference>
          <join-handling>true</join-handling>
          <gi:on-network-allow-conference-state>true</gi:on-network-allow-conference-state>
        </cp:actions>
      </cp:rule>
    </cp:ruleset>
    <oxe:supported-services>
      <oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.mcptt"><oxe:group-media><gi:mcptt-speech/></oxe:group-media></oxe:service>
      <oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.mcvideo"><oxe:group-media><gi:mcvideo-video-media/></oxe:group-media></oxe:service>
    </oxe:supported-services>
    <gi:on-network-invite-members>true</gi:on-network-invite-members>
    <gi:on-network-maximum-duration>PT1H</gi:on-network-maximum-duration>
    <gi:mcvideo-on-network-maximum-duration>PT10M</gi:mcvideo-on-network-maximum-duration>
    <gi:on-network-max-participant-count>20</gi:on-network-max-participant-count>
    <gi:on-network-minimum-number-to-start>1</gi:on-network-minimum-number-to-start>
    <gi:on-network-minimum-number-of-affiliated-members>2</gi:on-network-minimum-number-of-affiliated-members>
    <gi:on-network-timeout-for-acknowledgement-of-required-members>PT7.5S</gi:on-network-timeout-for-acknowledgement-of-required-members>
    <gi:on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members>abandon</gi:on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members>
  </list-service>
</group>
