# What the participating function keeps for one served user in one service, and
# the words that its clauses use.

enum affiliation-status   # how far a device's affiliation to a group has come
  deaffiliated affiliating affiliated deaffiliating

enum alias-status   # how far the activation of a functional alias has come
  deactivated activating activated deactivating take-over-possible

enum log-off   # how a device that is still registered has left the service: by a PUBLISH, or by its feature tags
  none published untagged

# Devices.
role participating
  var binding(client): contact                      # the user's devices
  var session(client): text                         # the Call-ID under which a device registers
  var identity(client): uri                         # the public user identity from which a device showed a token
  var declared(client): client                      # the client ID in a device's bodies, which its REGISTER may not have named
  var behind-core(client): flag                     # an IMS core reaches the device
  var offered(client): flag                         # a device's REGISTER had this service's feature tags
  var logged-off(text): log-off                     # the registrations that go on after a log-off, by Registrant
  var settings-tag(client): text                    # the SIP-ETag of a device's service settings
  timer registration(client)                        # runs while a registered device is bound
  timer settings-life(client)                       # runs while a device's service settings are published
  timer log-off-life(text)                          # runs until such a registration ends

  fact served-user: user
  fact provisioned: flag                            # the site has a profile for the user
  fact public-identity: uri                         # the profile's
  fact own-psi: uri
  fact controlling-psi: uri                         # this server's
  fact fixed-device: client
  fact fixed-contact: contact                       # absent if the user has no fixed device
  fact max-devices: count
  fact max-log-offs: count
  fact shorter(duration, duration): duration
  fact congested: flag
  fact names-client: flag                           # the request has a client ID, and not the user's own in its place
  fact new-device: client                           # the name under which the request's sender would be bound

  query allocated(uri): flag                        # own-psi, or a further name that the site gives this function
  query own-device: client                          # the device, bound to the request's identity, that sent it; absent if there is none
  query returning-device: client                    # the binding that a request with a token takes up again, if any
  query named-devices: list client                  # the bindings that a REGISTER without a token speaks of
  query intended-device: client                     # the one device that a notice is for, if it names one that is bound
  query client-id-of(client): client                # what a device calls itself
  query identity-of(client): uri                    # the public user identity to which a device is bound
  query shadowed(client): flag                      # a core forks to the device what is sent to an earlier one
  query on-flow(client): flag                       # the request came the way that the device's own do
  query near(client): flag                          # so it did, or from the same host by another transport
  query devices: count
  query stalest-device: client                      # of the registered devices that have shown no token, the one whose binding ends first
  query registered-for(client): duration            # what is left of a device's registration
  query log-offs: count
  query settings: presence                          # for each device that has published them: its client ID, its profile's index and its answer mode

# Affiliation.
role participating
  var affiliation(client, group): affiliation-status
  var claims(client, group): count                  # the requests, not yet refused, that rest on an "affiliating" entry
  var configured(client, group): flag               # the affiliation is the profile's, not a request's
  var left(client, group): flag                     # the user has ended such an affiliation, so it is not made again
  var unpublished(client, group): flag              # an alert made the entry, and no PUBLISH to another server has listed it since
  var affiliation-tag(client): text                 # the SIP-ETag of a device's affiliations
  var mandate-tag(client): text                     # that under which another user has published them

  fact group-exists(group): flag                    # the site has the group, or a route to it
  fact owned-here(group): flag                      # this server is the group's controlling function
  fact owner-psi(group): uri                        # the public service identity of that function
  fact member-of(group): flag                       # as far as this site knows
  fact n2: count
  fact max-unsettled: count
  fact configured-groups: list group                # the profile's implicit affiliations
  fact in-profile(group): flag                      # the group is among them
  fact groups-in(presence): list group
  fact lists-group(presence, group): flag

  query groups-counting(group): count               # the groups that the user's devices are affiliating or affiliated to, with this one
  query unsettled: count                            # the entries that wait for another server's answer
  query listed-as(client, group): client            # the name by which the group's owner knows a device
  query clients(group): presence                    # the devices that are affiliating or affiliated to the group, under those names
  query lists-device(presence, client, group): flag # the user's tuple has the device
  query affiliations(client): presence              # the entries of the client with this ID, or with none of all clients

# Subscriptions at the other servers that own groups.
role participating
  var watch(group): dialog
  var watch-target(group): contact
  var watch-route(group): text
  var watch-sequence(group): count                  # the CSeq of its last SUBSCRIBE
  var current-p-id(group): text                     # that of the last PUBLISH, until a NOTIFY has repeated it
  timer watch-life(group)                           # runs until the subscription is to be renewed or ended

  fact new-dialog: dialog                           # stands for the one that a SUBSCRIBE has yet to make
  fact half(duration): duration                     # and never so little as to flood a peer

  query new-p-id(group): text
  query omits-affiliated(presence, group): flag     # the list lacks a device that is affiliated
  query stray(presence, group): client              # a listed client that is neither affiliating nor affiliated, if there is one

# Functional aliases.
role participating
  var activation(alias): alias-status
  var alias-tag(client): text                       # the SIP-ETag under which a device published the user's aliases

  fact may-activate(alias): flag                    # the profile lists the alias
  fact admitted(alias): flag                        # the alias lists the user
  fact max-aliases: count
  fact aliases-in(presence): list alias
  fact lists-alias(presence, alias): flag

  query active-aliases: count                       # those that are activating or activated
  query activations(client): presence               # the user's entries, in the tuple of this device, or with none of the first

# Subscriptions.
role participating
  var subscription(dialog): message                 # the SUBSCRIBE that began it
  var subscriber(dialog): client
  var remote-target(dialog): contact
  var notified(dialog): count                       # the CSeq of its last NOTIFY
  timer subscription-life(dialog)

  fact max-subscriptions: count

  query subscriptions: count
  query oldest-subscription: dialog
  query new-target(dialog): contact                 # the request's, with the old URI if it has no Contact
  query remaining(dialog): duration                 # absent once the subscription has ended

# Requests about another user.
role participating
  var watched(dialog): user                         # whose state holds a subscription that this user has made
  var watcher(dialog): client                       # the device that made it

  fact served-here(user): flag                      # no route leads to another participating function for the user
  fact other-allows(user, user-right): flag         # the right is in that user's profile

  query served-device: client                       # the device that another user's PUBLISH is about, by its tag or its client ID
