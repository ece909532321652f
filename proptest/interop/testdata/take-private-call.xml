<?xml version="1.0"?>
<scenario name="take a private call, hear it upgraded, cancel the emergency and the alert, and be hung up on">
  <recv request="INVITE" rrs="true">
    <action>
      <ereg search_in="hdr" header="Answer-Mode:" check_it="true" assign_to="match"
            regexp="Manual"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;session-type&gt;private&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;[service]-calling-user-id type=.Normal.&gt;&lt;[service]URI&gt;sip:unit-7@mc.example&lt;"/>
      <ereg search_in="hdr" header="To:" check_it="true" assign_to="own"
            regexp=".*"/>
      <ereg search_in="hdr" header="From:" check_it="true" assign_to="other"
            regexp=".*"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 180 Ringing
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0

  ]]></send>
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
            regexp="mcpttp.15$"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;emergency-ind type=.Normal.&gt;&lt;[service]Boolean&gt;true&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;alert-ind type=.Normal.&gt;&lt;[service]Boolean&gt;true&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="County Fire"/>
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
    Resource-Priority: mcpttp.0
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
    <session-type>private</session-type>
    <emergency-ind type="Normal"><[service]Boolean>false</[service]Boolean></emergency-ind>
    <alert-ind type="Normal"><[service]Boolean>false</[service]Boolean></alert-ind>
    <originated-by type="Normal"><[service]URI>sip:unit-7@mc.example</[service]URI></originated-by>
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
