<?xml version="1.0"?>
<scenario name="subscribe to affiliation status, and leave by the recorded route">
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 1 SUBSCRIBE
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 2 SUBSCRIBE
    [authentication]
    Contact: <sip:[user]@[local_ip]:[local_port]>
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
    Event: presence
    Accept: application/pidf+xml
    Expires: 4294967295
    Content-Type: application/vnd.3gpp.[service]-info+xml
    Content-Length: [len]

    <[service]info xmlns="urn:3gpp:ns:[service]Info:1.0"><[service]-Params>
    <[service]-request-uri type="Normal"><[service]URI>sip:[user]@mc.example</[service]URI></[service]-request-uri>
    </[service]-Params></[service]info>

  ]]></send>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="hdr" header="Record-Route:" check_it="true" assign_to="match"
            regexp=";lr"/>
    </action>
  </recv>
  <recv request="NOTIFY">
    <action>
      <ereg search_in="hdr" header="Subscription-State:" check_it="true" assign_to="match"
            regexp="active"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="group=.sip:engines@mc.example."/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="status=.affiliated."/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    SUBSCRIBE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:[user]@ims.example>;tag=[pid]
    To: <sip:[service]@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 3 SUBSCRIBE
    [authentication]
    [routes]
    Contact: <sip:[user]@[local_ip]:[local_port]>
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
    Event: presence
    Accept: application/pidf+xml
    Expires: 0
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY">
    <action>
      <ereg search_in="hdr" header="Subscription-State:" check_it="true" assign_to="match"
            regexp="terminated"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="match"/>
</scenario>
