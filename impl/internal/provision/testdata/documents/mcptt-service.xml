<?xml version="1.0" encoding="UTF-8"?>
<service-configuration-info xmlns="urn:3gpp:ns:mcpttServiceConfig:1.0">
  <service-configuration-params domain="mc.example">
    <on-network>
      <anyExt>
        <functional-alias-list>
          <functional-alias-entry>
            <functional-alias>sip:commander@mc.example</functional-alias>
            <max-simultaneous-activations>1</max-simultaneous-activations>
            <allow-takeover>true</allow-takeover>
            <mcptt-user-list><entry><uri-entry>sip:unit-7@mc.example</uri-entry></entry></mcptt-user-list>
          </functional-alias-entry>
        </functional-alias-list>
        <max-simultaneous-authorizations>3</max-simultaneous-authorizations>
      </anyExt>
      <emergency-call><group-time-limit>P1D</group-time-limit></emergency-call>
      <emergency-resource-priority>
        <resource-priority-namespace>mcpttq</resource-priority-namespace>
        <resource-priority-priority>14</resource-priority-priority>
      </emergency-resource-priority>
    </on-network>
  </service-configuration-params>
</service-configuration-info>
