<?xml version="1.0"?>
<scenario name="take an emergency private call on demand, and be hung up on">
  <recv request="INVITE">
    <action>
      <ereg search_in="hdr" header="Resource-Priority:" check_it="true" assign_to="match"
            regexp="mcpttp.15$"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;[service]-calling-user-id type=.Normal.&gt;&lt;[service]URI&gt;sip:unit-7@mc.example&lt;"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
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
    m=application 9 udp [title]

  ]]></send>
  <recv request="ACK"/>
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
