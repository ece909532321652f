<?xml version="1.0"?>
<scenario name="cancel an alert">
  <send retrans="500"><![CDATA[
    MESSAGE sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.[service]";require;explicit
    Content-Type: application/vnd.3gpp.[service]-info+xml
    Content-Length: [len]

    <[service]info xmlns="urn:3gpp:ns:[service]Info:1.0"><[service]-Params>
    <[service]-request-uri type="Normal"><[service]URI>sip:engines@mc.example</[service]URI></[service]-request-uri>
    <alert-ind type="Normal"><[service]Boolean>false</[service]Boolean></alert-ind>
    <[service]-client-id type="Normal"><[service]String>urn:test:sipp</[service]String></[service]-client-id>
    </[service]-Params></[service]info>

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    MESSAGE sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 2 MESSAGE
    [authentication]
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.[service]";require;explicit
    Content-Type: application/vnd.3gpp.[service]-info+xml
    Content-Length: [len]

    <[service]info xmlns="urn:3gpp:ns:[service]Info:1.0"><[service]-Params>
    <[service]-request-uri type="Normal"><[service]URI>sip:engines@mc.example</[service]URI></[service]-request-uri>
    <alert-ind type="Normal"><[service]Boolean>false</[service]Boolean></alert-ind>
    <[service]-client-id type="Normal"><[service]String>urn:test:sipp</[service]String></[service]-client-id>
    </[service]-Params></[service]info>

  ]]></send>
  <recv response="200">
    <action>
      <ereg search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="match"
            regexp="&lt;sip:[service]@mc.example&gt;"/>
    </action>
  </recv>
  <Reference variables="match"/>
</scenario>
