<?xml version="1.0"?>
<scenario name="register with the core, with an access token">
  <send retrans="500"><![CDATA[
    REGISTER sip:ims.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example>;tag=[pid]
    To: <sip:[user]@ims.example>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:ims.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example>;tag=[pid]
    To: <sip:[user]@ims.example>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    [authentication]
    Contact: <sip:[user]@[local_ip]:[contact_port]>;+g.3gpp.[service];+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.[service]"
    Expires: 600
    Content-Type: application/vnd.3gpp.[service]-info+xml
    Content-Length: [len]

    <[service]info xmlns="urn:3gpp:ns:[service]Info:1.0"><[service]-Params>
    <[service]-access-token type="Normal"><[service]String>[token]</[service]String></[service]-access-token>
    <[service]-client-id type="Normal"><[service]String>urn:test:sipp</[service]String></[service]-client-id>
    </[service]-Params></[service]info>

  ]]></send>
  <recv response="200">
    <action>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="match"
            regexp=";expires=[1-9]"/>
    </action>
  </recv>
  <Reference variables="match"/>
</scenario>
