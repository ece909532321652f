<?xml version="1.0" encoding="UTF-8"?>
<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI="sip:unit-7@mc.example" user-profile-index="1">
  <Status>true</Status>
  <Common index="1">
    <MCPTTUserID><uri-entry>sip:unit-7@mc.example</uri-entry></MCPTTUserID>
    <MCPTT-group-call>
      <EmergencyAlert>
        <entry entry-info="DedicatedGroup"><uri-entry>sip:engines@mc.example</uri-entry></entry>
      </EmergencyAlert>
    </MCPTT-group-call>
    <MissionCriticalOrganization>Sécurité Civile</MissionCriticalOrganization>
  </Common>
  <OnNetwork index="1">
    <MaxAffiliationsN2>4</MaxAffiliationsN2>
    <ImplicitAffiliations><entry><uri-entry>sip:engines@mc.example</uri-entry></entry></ImplicitAffiliations>
    <anyExt>
      <FunctionalAliasList><entry><uri-entry>sip:commander@mc.example</uri-entry></entry></FunctionalAliasList>
      <user-max-simultaneous-authorizations>2</user-max-simultaneous-authorizations>
    </anyExt>
  </OnNetwork>
  <cp:ruleset>
    <cp:rule id="alerts">
      <cp:actions>
        <allow-activate-emergency-alert>true</allow-activate-emergency-alert>
        <allow-cancel-emergency-alert>false</allow-cancel-emergency-alert>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcptt-user-profile>
