<?xml version="1.0"?>
<scenario name="affiliate to a group">
  <send retrans="500"><![CDATA[
    PUBLISH sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 1 PUBLISH
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    PUBLISH sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 2 PUBLISH
    [authentication]
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.[service]-info+xml

    <[service]info xmlns="urn:3gpp:ns:[service]Info:1.0"><[service]-Params>
    <[service]-request-uri type="Normal"><[service]URI>sip:[user]@mc.example</[service]URI></[service]-request-uri>
    </[service]-Params></[service]info>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:[service]PresInfo:1.0" entity="sip:[user]@mc.example">
    <tuple id="urn:test:sipp"><status><mc:affiliation group="sip:engines@mc.example"/></status></tuple>
    <mc:p-id>[call_id]</mc:p-id>
    </presence>
    --part--

  ]]></send>
  <recv response="200">
    <action>
      <ereg search_in="hdr" header="Expires:" check_it="true" assign_to="match"
            regexp="[1-9]"/>
      <ereg search_in="hdr" header="SIP-ETag:" check_it="true" assign_to="match"
            regexp="[[:alnum:]]"/>
    </action>
  </recv>
  <Reference variables="match"/>
</scenario>
