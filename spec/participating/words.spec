# What the participating function keeps for one served user in one service, and
# the words that its clauses use.

enum affiliation-status   # how far a device's affiliation to a group has come
  deaffiliated affiliating affiliated deaffiliating

role participating
  var binding(client): contact                      # the user's devices
  var session(client): text                         # the Call-ID under which a device registers
  var affiliation(client, group): affiliation-status
  var claims(client, group): count                  # the requests, not yet refused, that rest on an "affiliating" entry
  var configured(client, group): flag               # the affiliation is the profile's, not a request's
  timer registration(client)                        # runs while a registered device is bound

  fact served-user: user
  fact provisioned: flag                            # the site has a profile for the user
  fact public-identity: uri
  fact own-psi: uri
  fact controlling-psi: uri
  fact group-exists(group): flag
  fact member-of(group): flag
  fact n2: count
  fact configured-groups: list group                # the profile's implicit affiliations
  fact in-profile(group): flag                      # the group is among them
  fact fixed-device: client
  fact fixed-contact: contact                       # absent if the user has no fixed device
  fact max-devices: count
  fact congested: flag

  query sending-device: client                      # the bound device that sent the request; absent if the user has none
  query devices: count
  query stalest-device: client                      # the registered device whose binding ends first
  query groups-counting(group): count               # the groups that the user's devices are affiliating or affiliated to, with this one
