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
    </on-network>
  </service-configuration-params>
</service-configuration-info>
