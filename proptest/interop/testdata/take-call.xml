<?xml version="1.0"?>
<scenario name="take an emergency call, hear it cancelled, upgrade it, and be hung up on">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg search_in="hdr" header="Resource-Priority:" check_it="true" assign_to="match"
            regexp="mcpttp.15$"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;emergency-ind type=.Normal.&gt;&lt;[service]Boolean&gt;true&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;[service]-calling-user-id type=.Normal.&gt;&lt;[service]URI&gt;sip:unit-7@mc.example&lt;"/>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="match"
            regexp=";gr=.*;isfocus"/>
      <ereg search_in="hdr" header="Answer-Mode:" check_it="true" assign_to="match"
            regexp="Auto"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;session-type&gt;prearranged&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="m=audio [1-9][0-9]{3,} RTP/AVP 96"/>
      <ereg search_in="hdr" header="To:" check_it="true" assign_to="own"
            regexp=".*"/>
      <ereg search_in="hdr" header="From:" check_it="true" assign_to="other"
            regexp=".*"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 96
    a=rtpmap:96 AMR-WB/16000
    m=video [media_port+2] RTP/AVP 97
    a=rtpmap:97 H264/90000

  ]]></send>
  <recv request="ACK"/>
  <recv request="INVITE">
    <action>
      <ereg search_in="hdr" header="Resource-Priority:" check_it="true" assign_to="match"
            regexp="mcpttp.0$"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;emergency-ind type=.Normal.&gt;&lt;[service]Boolean&gt;false&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;[service]-calling-user-id type=.Normal.&gt;&lt;[service]URI&gt;sip:unit-7@mc.example&lt;"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 96
    a=rtpmap:96 AMR-WB/16000
    m=video [media_port+2] RTP/AVP 97
    a=rtpmap:97 H264/90000

  ]]></send>
  <recv request="ACK"/>
  <send retrans="500"><![CDATA[
    INVITE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From:[$own];tag=[pid]
    To:[$other]
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Resource-Priority: mcpttp.15
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [local_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 96
    a=rtpmap:96 AMR-WB/16000
    m=video [media_port+2] RTP/AVP 97
    a=rtpmap:97 H264/90000

    --part
    Content-Type: application/vnd.3gpp.[service]-info+xml

    <[service]info xmlns="urn:3gpp:ns:[service]Info:1.0"><[service]-Params>
    <session-type>prearranged</session-type>
    <[service]-request-uri type="Normal"><[service]URI>sip:engines@mc.example</[service]URI></[service]-request-uri>
    <emergency-ind type="Normal"><[service]Boolean>true</[service]Boolean></emergency-ind>
    <alert-ind type="Normal"><[service]Boolean>false</[service]Boolean></alert-ind>
    </[service]-Params></[service]info>
    --part--

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200">
    <action>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="m=audio [1-9][0-9]{3,} RTP/AVP 96"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From:[$own];tag=[pid]
    To:[$other]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>
  <recv request="BYE"/>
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
