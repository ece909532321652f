<?xml version="1.0"?>
<scenario name="register by Digest">
  <send retrans="500"><![CDATA[
    REGISTER sip:mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:unit-7@mc.example>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Contact: <sip:unit-7@[local_ip]:[contact_port];transport=[transport]>;+sip.instance="<urn:test:sipp>"
    Expires: 600
    Content-Length: 0

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:mc.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:unit-7@mc.example>;tag=[pid]
    To: <sip:unit-7@mc.example>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    [authentication]
    Contact: <sip:unit-7@[local_ip]:[contact_port];transport=[transport]>;+sip.instance="<urn:test:sipp>"
    Expires: 600
    Content-Length: 0

  ]]></send>
  <recv response="200">
    <action>
      <ereg search_in="hdr" header="Contact:" check_it="true" assign_to="match"
            regexp="&lt;sip:unit-7@.*&gt;;expires=[1-9]"/>
    </action>
  </recv>
  <Reference variables="match"/>
</scenario>
