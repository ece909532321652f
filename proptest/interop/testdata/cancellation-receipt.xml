<?xml version="1.0"?>
<scenario name="take the receipt for a cancellation">
  <recv request="MESSAGE">
    <action>
      <ereg search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="match"
            regexp="&lt;sip:[service]@mc.example&gt;"/>
      <ereg search_in="hdr" header="Content-Type:" check_it="true" assign_to="match"
            regexp="application/vnd.3gpp.[service]-info"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;alert-ind type=.Normal.&gt;&lt;[service]Boolean&gt;false&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;alert-ind-rcvd type=.Normal.&gt;&lt;[service]Boolean&gt;true&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;[service]-client-id type=.Normal.&gt;&lt;[service]String&gt;urn:test:sipp&lt;"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="match"/>
</scenario>
