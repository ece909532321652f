# Service authorisation and service settings. A token is verified before the
# table sees its request. If it is valid, the served user is the one that it names.

clause AuthoriseByRegister  video 7.3.2  ptt 7.3.2  at participating   # REGISTER for service authorisation
procedure
  1)  by "the SIP decoder"
  2)  by served-user
  # The text stops here, and at step 4), without a response. Ours are those of 7.3.3.
  +partial) if in.confidentiality is partial: reject 403 warning 140
  2a) perform CheckDevices
  2b) by max-devices
  3)  if not Authorised: reject 403 warning 101
  4)  let device = Applicant; perform Bind(device); perform Register.renew(device)
  4a) by Applicant
  5)  omit "resources are shared by a radio network's bearers"
  6)  let ok = response 200; if devices > 1: ok.multiple-devices-ind = true
  +respond) respond ok


clause Authorised  at participating   # whether a token admits its bearer to the service
procedure gives flag
  1) give in.token is valid and provisioned


clause CheckDevices  at participating   # refuse one device more than the user may have
procedure
  1) if Authorised and returning-device is absent and devices >= max-devices: perform CheckDevices.refuse

procedure refuse
  1) [video] reject 486 warning 166
  2) [ptt]   reject 486 warning 164


clause Applicant  at participating   # the device that shows a token
procedure gives client
  1) if returning-device is present: give returning-device
  2) give new-device


clause Bind  at participating   # bind the user and a client ID to the request's public user identity
procedure(device: client)
  1) identity(device) = in.asserted-identity; declared(device) = in.client-id


clause Published  at participating   # tell one kind of PUBLISH from another
procedure
  1) if in.subject is settings:
    a) if in.expires is absent: perform LogOff
    b) otherwise if in.token is not none: perform AuthoriseByPublish
    c) otherwise: perform ChangeSettings
  # One without a body shows only by its SIP-If-Match that it is about aliases.
  2) otherwise if in.subject is aliases or (in.entity is absent and in.if-match is present and in.if-match is alias-tag(own-device)): perform ChangeAliases
  +foreign) otherwise if Foreign: perform Forward
  3) otherwise: perform ChangeAffiliation


clause CheckTag  at participating   # the precondition of RFC 3903 section 6
procedure(held: text)
  1) if in.if-match is present and in.if-match is not held: reject 412


clause Foreign  at participating   # whether a request is about another user than its sender
procedure gives flag
  1) give in.request-uri is present and in.request-uri is not served-user


clause Stranger  at participating   # whether a request names another client than the device that it is taken for
procedure(device: client) gives flag
  1) if in.if-match is present or device is fixed-device: give false
  # A core is the flow of all its devices. Those that have shown no token may share one binding.
  2) if on-flow(device) and not (behind-core(device) and identity(device) is present): give false
  3) give names-client and in.client-id is not device and declared(device) is present and in.client-id is not declared(device)


clause AuthoriseByPublish  video 7.3.3  ptt 7.3.3  at participating   # PUBLISH for service authorisation and service settings
procedure
  ~upon)
    1) by Published
    2) by "the SIP decoder"
    3) by Published
  1)  by "the SIP decoder"
  2)  by served-user
  3)  if in.confidentiality is partial: reject 403 warning 140
  3a) perform CheckDevices
  3b) by max-devices
  4)  let device = Applicant
  # Steps 6) and 7) come first, so that a refused request binds nothing.
  6)  if not Authorised: reject 403 warning 101
  7)  perform CheckTag(settings-tag(device))
  +moved) if identity-of(device) is not in.asserted-identity or (in.if-match is absent and not in.through-core and not near(device)): perform Move(device)
  5)
    a) perform Bind(device); perform KeepKey(device)
    b) if session(device) is absent: binding(device) = in.contact; behind-core(device) = in.through-core
    c) omit "resources are shared by a radio network's bearers"
  8)  let lifetime = Granted(device); settings-tag(device) = in.e-tag; start settings-life(device) for lifetime
  9)  let ok = response 200 with expires lifetime, e-tag in.e-tag
    a) if devices > 1: ok.multiple-devices-ind = true
  +respond) respond ok
  +afresh) if in.if-match is absent: perform Forget(device)
  10)  perform AnswerMode(device); perform NotifySettings.published
  10a) omit "the server never multiplexes media streams"
  11)  by "the site, which has one profile for a user in a service"
  12)  by "the site, which has one profile for a user in a service"
  13)  if in.if-match is absent: perform SignOn(device)

# Without a registration, the settings were all that kept the device bound.
on expiry settings-life(device: client)
  +key)   if device is fixed-device: csk(device) = absent
  +kept)  if device is fixed-device or running registration(device): perform DropSettings(device)
  +lapse) otherwise: perform SignOff(device)


clause Move  at participating   # a device has come to another identity or address, so its registration no longer says where it is
procedure(device: client)
  1) session(device) = absent; cancel registration(device); perform Unsubscribe(device)
  # Its REGISTER from there, which had no token, was taken for another device's.
  2) for other in session: if identity(other) is absent and identity-of(other) is in.asserted-identity and not behind-core(other) and near(other):
    a) binding(device) = binding(other); session(device) = session(other); behind-core(device) = false
    b) start registration(device) for registered-for(other); perform SignOff(other)


# A live device registers again within these times, which are this registrar's longest and that of TS 24.229.
clause Granted  at participating   # how long settings last; those of a dead device must not hold its place for ever
procedure(device: client) gives duration
  1) if device is fixed-device or running registration(device): give in.expires
  2) if behind-core(device): give shorter(in.expires, 600000 s)
  3) give shorter(in.expires, 3600 s)


clause DropSettings  at participating   # a device's service settings end
procedure(device: client)
  1) if settings-tag(device) is absent: stop
  2) settings-tag(device) = absent; cancel settings-life(device); answer-mode(device) = unstated; perform NotifySettings


clause ChangeSettings  video 7.3.4  ptt 7.3.4  at participating   # PUBLISH for service settings only
procedure
  ~upon)
    1) by Published
    2) by "the SIP decoder"
    3) by Published
  1)  by "the SIP decoder"
  2)  by served-user
  3)  if in.confidentiality is partial: reject 403 warning 140
  4)  let device = own-device
  5)  by "the site"
  # A refresh that comes too late gets the 412 of step 7), on which a client starts again.
  6)  if Foreign or Stranger(device) or (device is absent and in.if-match is absent):
    +bare)   [video] reject 404
    +warned) [ptt]   reject 404 warning 141
  7)  perform CheckTag(settings-tag(device))
  8)  let lifetime = Granted(device); settings-tag(device) = in.e-tag; start settings-life(device) for lifetime
  +key) perform KeepKey(device)
  9)  respond 200 with expires lifetime, e-tag in.e-tag
  10)  perform AnswerMode(device); perform NotifySettings.published
  10a) omit "the server never multiplexes media streams"
  11)  by "the site, which has one profile for a user in a service"
  12)  by "the site, which has one profile for a user in a service"
  13)  if in.if-match is absent: perform Forget.groups(device); perform AffiliateConfigured(device)


clause LogOff  video 7.3.5  ptt 7.3.5  at participating   # PUBLISH that removes the service settings
procedure
  ~upon)
    1) by Published
    2) by Published
  1) let device = own-device
  2) perform CheckTag(settings-tag(device))
  # A late request must not remove whoever has since come to its identity.
  3) if not Foreign and not Stranger(device): perform LogOff.remove(device)
  4) by LogOff.remove
  5) respond 200 with e-tag in.e-tag

# Only the site can take a fixed device away.
procedure remove(device: client)
  +fixed) if device is fixed-device: perform DropSettings(device); csk(device) = absent
  +other) otherwise: perform StayOff(device); perform SignOff(device)


clause WatchSettings  video 7.3.6.1  ptt 7.3.6.1  at participating   # receiving a subscription to service settings
procedure
  ~upon)
    1) by CheckTarget
    2) by "step 3)"
  1) by served-user
  2) by own-device
  3) if own-device is absent or Foreign: reject 403
  4) perform Subscribe.begin


clause NotifySettings  video 7.3.6.2  ptt 7.3.6.2  at participating   # notifying a change of service settings
procedure
  1) by settings
    a) by settings
    b) by settings
  2) for each in subscription: if subscription(each).subject is settings: perform Notify(each, absent)

procedure published
  +changed) if in.if-match is absent or in.answer-mode is not unstated: perform NotifySettings
