# A Mayday site. After each edit, run "mayday check --config mayday.yaml" and
# send the server SIGHUP, or restart it if an address or "data" has changed.
# Keep this file private: it holds passwords.

# Devices send their requests to sip:mcptt@DOMAIN or sip:mcvideo@DOMAIN.
domain: mc.example

# The folder of the store, relative to this file.
data: data

# The store also has the audit trail. Its oldest entries go when either limit is passed.
# audit: {keep: 90d, max-size: 256MiB}

sip:
  # To serve other machines, put this machine's own address here.
  listen: [udp://127.0.0.1:5060, tcp://127.0.0.1:5060]
  # Sources whose P-Asserted-Identity is believed, such as an IMS core. They can
  # speak for any user. Everyone else needs a password.
  # trusted: [127.0.0.1/32]

# Calls have their media on the SIP listener's address, at any free ports.
# Behind a firewall, give them a range:
# media: {ports: 20000-29999}

http:
  # The console, the API, readiness and metrics, or "off".
  listen: 127.0.0.1:8080
  # Anybody on this machine may look. To serve other machines, take this line
  # out, and add tls: {certificate: FILE, key: FILE}
  anonymous-read: true
  # Who may sign in, and whose rights their cancellations have.
  # "mayday hash-password" prints the hash of a new password.
  operators:
    - name: dispatch
      password-hash: NEW-HASH
      acts-as: sip:dispatch@mc.example

# A device REGISTERs with Digest, as "unit-7" or "unit-7@mc.example".
# A right that "allow" does not list is denied.
users:
  - id: sip:unit-7@mc.example
    password: NEW-PASSWORD
    organization: County Fire
    affiliate: [sip:engines@mc.example]
    allow: [activate-emergency-alert, cancel-emergency-alert, cancel-group-emergency,
            emergency-group-call, imminent-peril-call, cancel-imminent-peril]

  - id: sip:unit-9@mc.example
    password: NEW-PASSWORD
    organization: County Fire
    affiliate: [sip:engines@mc.example]
    allow: [activate-emergency-alert, cancel-emergency-alert, cancel-group-emergency,
            emergency-group-call, imminent-peril-call, cancel-imminent-peril]

  - id: sip:dispatch@mc.example
    password: NEW-PASSWORD
    organization: County Dispatch
    # A fixed device, such as a console, gets alerts without a REGISTER.
    # contact: sip:dispatch@127.0.0.1:5071;transport=udp
    affiliate: [sip:engines@mc.example]
    allow: [activate-emergency-alert, cancel-emergency-alert, cancel-group-emergency,
            emergency-group-call, imminent-peril-call, cancel-imminent-peril,
            cancel-private-emergency-call]

groups:
  - id: sip:engines@mc.example
    # A prearranged call rings every affiliated member. Members join a chat call by themselves.
    type: prearranged
    members:
      - sip:unit-7@mc.example
      - sip:unit-9@mc.example
      - sip:dispatch@mc.example
    # Members may start and join the group's calls without any of these.
    allow: [emergency-alert, emergency-call, imminent-peril-call]
