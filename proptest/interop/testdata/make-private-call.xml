<?xml version="1.0"?>
<scenario name="make a private call, upgrade it with an alert, hear both cancelled, and hang up">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Supported: timer
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
    Accept-Contact: *;+g.3gpp.[service];require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.[service]";require;explicit
    Answer-Mode: Manual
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
    </[service]-Params></[service]info>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:console@mc.example"/></list></resource-lists>
    --part--

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="401" auth="true"/>
  <send><![CDATA[
    ACK sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch-3]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 2 INVITE
    [authentication]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Supported: timer
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
    Accept-Contact: *;+g.3gpp.[service];require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.[service]";require;explicit
    Answer-Mode: Manual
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
    </[service]-Params></[service]info>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list><entry uri="sip:console@mc.example"/></list></resource-lists>
    --part--

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180"/>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="match"
            regexp=";gr=.*;isfocus"/>
      <ereg search_in="hdr" header="Session-Expires:" check_it="true" assign_to="match"
            regexp="1800;refresher=uac"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="m=audio [1-9][0-9]{3,} RTP/AVP 96"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 ACK
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    INVITE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 3 INVITE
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
    <session-type>private</session-type>
    <emergency-ind type="Normal"><[service]Boolean>true</[service]Boolean></emergency-ind>
    <alert-ind type="Normal"><[service]Boolean>true</[service]Boolean></alert-ind>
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
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 3 ACK
    Content-Length: 0

  ]]></send>
  <recv request="INVITE">
    <action>
      <ereg search_in="hdr" header="Resource-Priority:" check_it="true" assign_to="match"
            regexp="mcpttp.0$"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;emergency-ind type=.Normal.&gt;&lt;[service]Boolean&gt;false&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;alert-ind type=.Normal.&gt;&lt;[service]Boolean&gt;false&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;originated-by type=.Normal.&gt;&lt;[service]URI&gt;sip:unit-7@mc.example&lt;"/>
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
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 4 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="match"/>
</scenario>
