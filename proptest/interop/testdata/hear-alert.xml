<?xml version="1.0"?>
<scenario name="hear an alert">
  <recv request="MESSAGE">
    <action>
      <ereg search_in="hdr" header="P-Asserted-Identity:" check_it="true" assign_to="match"
            regexp="&lt;sip:[service]@mc.example&gt;"/>
      <ereg search_in="hdr" header="Content-Type:" check_it="true" assign_to="match"
            regexp="multipart/mixed"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;[service]-request-uri type=.Normal.&gt;&lt;[service]URI&gt;sip:console@mc.example&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;[service]-calling-user-id type=.Normal.&gt;&lt;[service]URI&gt;sip:unit-7@mc.example&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;[service]-calling-group-id type=.Normal.&gt;&lt;[service]URI&gt;sip:engines@mc.example&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;alert-ind type=.Normal.&gt;&lt;[service]Boolean&gt;true&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;mc-org&gt;County Fire&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="application/vnd.3gpp.[service]-location-info"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;longitude type=.Normal.&gt;&lt;threebytes&gt;16770604&lt;"/>
      <ereg search_in="body" check_it="true" assign_to="match"
            regexp="&lt;latitude type=.Normal.&gt;&lt;threebytes&gt;4800271&lt;"/>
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
