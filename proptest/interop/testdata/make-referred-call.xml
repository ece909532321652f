<?xml version="1.0"?>
<scenario name="set a session up, make an emergency private call in it by REFER, end the call, and then the session">
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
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
    m=application 9 udp [title]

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
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.[service]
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
    m=application 9 udp [title]

  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200">
    <action>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="match,session"
            regexp="&lt;(sip:.*;gr=[^&gt;]*)"/>
      <ereg search_in="hdr" header="To:" check_it="true" assign_to="match,tag"
            regexp="tag=(.*)"/>
      <ereg search_in="hdr" header="Supported:" check_it="true" assign_to="match"
            regexp="norefersub"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>;tag=[$tag]
    Call-ID: [call_id]
    CSeq: 2 ACK
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    REFER [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <[$session]>
    Call-ID: refer-1///[call_id]
    CSeq: 3 REFER
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Supported: norefersub
    Refer-Sub: false
    Target-Dialog: [call_id];local-tag=[$tag];remote-tag=[pid]
    Require: multiple-refer
    Refer-To: <cid:list@sipp>
    Resource-Priority: mcpttp.15
    Content-ID: <list@sipp>
    Content-Type: application/resource-lists+xml
    Content-Length: [len]

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists"><list>
    <entry uri="sip:console@mc.example?body=%3C[service]info%20xmlns%3D%22urn:3gpp:ns:[service]Info:1.0%22%3E%3C[service]-Params%3E%3Csession-type%3Eprivate%3C/session-type%3E%3Cemergency-ind%3Etrue%3C/emergency-ind%3E%3Calert-ind%3Efalse%3C/alert-ind%3E%3C/[service]-Params%3E%3C/[service]info%3E"/>
    </list></resource-lists>

  ]]></send>
  <recv response="200">
    <action>
      <ereg search_in="hdr" header="Refer-Sub:" check_it="true" assign_to="match"
            regexp="false"/>
    </action>
  </recv>
  <recv request="INVITE">
    <action>
      <ereg search_in="hdr" header="Resource-Priority:" check_it="true" assign_to="match"
            regexp="mcpttp.15$"/>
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
    m=application 9 udp [title]

  ]]></send>
  <recv request="ACK"/>
  <send retrans="500"><![CDATA[
    REFER [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <[$session]>
    Call-ID: refer-2///[call_id]
    CSeq: 4 REFER
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Supported: norefersub
    Refer-Sub: false
    Target-Dialog: [call_id];local-tag=[$tag];remote-tag=[pid]
    Refer-To: <[$session];method=BYE>
    Content-Length: 0

  ]]></send>
  <recv response="200">
    <action>
      <ereg search_in="hdr" header="Refer-Sub:" check_it="true" assign_to="match"
            regexp="false"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    BYE [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:[service]@mc.example>;tag=[$tag]
    Call-ID: [call_id]
    CSeq: 5 BYE
    Content-Length: 0

  ]]></send>
  <recv response="200"/>
  <Reference variables="match"/>
</scenario>
