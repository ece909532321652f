<?xml version="1.0" encoding="UTF-8"?>
<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI="sip:unit-7@mc.example" user-profile-index="1">
  <Status>true</Status>
  <Common index="1">
    <MCVideoUserID><uri-entry>sip:unit-7@mc.example</uri-entry></MCVideoUserID>
    <MCVideo-group-call>
      <EmergencyAlert>
        <entry entry-info="UseCurrentlySelectedGroup"><uri-entry>sip:engines@mc.example</uri-entry></entry>
      </EmergencyAlert>
      <MaxSimultaneousCallsN6>3</MaxSimultaneousCallsN6>
      <EmergencyCall><MCVideoGroupInitiation>
        <entry entry-info="DedicatedGroup"><uri-entry>sip:engines@mc.example</uri-entry></entry>
      </MCVideoGroupInitiation></EmergencyCall>
      <ImminentPerilCall><MCVideoGroupInitiation>
        <entry entry-info="DedicatedGroup"><uri-entry>sip:ladders@mc.example</uri-entry></entry>
      </MCVideoGroupInitiation></ImminentPerilCall>
    </MCVideo-group-call>
    <MissionCriticalOrganization>County Fire</MissionCriticalOrganization>
  </Common>
  <OnNetwork index="1">
    <MaxAffiliationsN2>1</MaxAffiliationsN2>
    <RemoteGroupSelectionURIList><entry><uri-entry>sip:dispatch@mc.example</uri-entry></entry></RemoteGroupSelectionURIList>
  </OnNetwork>
  <cp:ruleset>
    <cp:rule id="alerts">
      <cp:actions>
        <allow-activate-emergency-alert>true</allow-activate-emergency-alert>
        <allow-cancel-emergency-alert>true</allow-cancel-emergency-alert>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcvideo-user-profile>
