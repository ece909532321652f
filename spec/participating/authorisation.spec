# Service authorisation and service settings. A token is verified before the
# table sees its request. If it is valid, the served user is the one that it names.

clause AuthoriseByRegister  video 7.3.2  ptt 7.3.2  at participating   # REGISTER for service authorisation
procedure
  1)  by "the SIP decoder"
  2)  by served-user
  # The text stops here, and at step 4), without a response. Ours are those of 7.3.3.
  2a) perform CheckDevices
  2b) by max-devices
  3)  if not Authorised: reject 403 warning 101
  4)  let device = Applicant; perform Bind(device); perform Register.renew(device)
  4a) by Applicant
  5)  missing "only calls share resources"
  6)  let ok = response 200; if devices > 1: ok.multiple-devices-ind = true
  +respond) respond ok


clause Authorised  at participating   # whether a token admits its bearer to the service
procedure gives flag
  1) give in.token is valid and provisioned


clause CheckDevices  at participating   # refuse one device more than the user may have
procedure
  1) if Authorised and returning-device is absent and devices >= max-devices:
    a) [video] reject 486 warning 166
    b) [ptt]   reject 486 warning 164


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
  3) otherwise: perform ChangeAffiliation


clause CheckTag  at participating   # the precondition of RFC 3903 section 6
procedure(held: text)
  1) if in.if-match is present and in.if-match is not held: reject 412


clause Foreign  at participating   # whether a request is about another user than its sender
procedure gives flag
  1) give in.request-uri is present and in.request-uri is not served-user


clause Stranger  at participating   # whether a request names another client than the device that it is taken for
procedure(device: client) gives flag
  1) if in.if-match is present or device is fixed-device or on-flow(device): give false
  2) give in.client-id is present and in.client-id is not device and declared(device) is present and in.client-id is not declared(device)


clause AuthoriseByPublish  video 7.3.3  ptt 7.3.3  at participating   # PUBLISH for service authorisation and service settings
procedure
  ~upon)
    1) by Published
    2) by "the SIP decoder"
    3) by Published
  1)  by "the SIP decoder"
  2)  by served-user
  3)  missing "needs XML protection"
  3a) perform CheckDevices
  3b) by max-devices
  4)  let device = Applicant
  # Steps 6) and 7) come first, so that a refused request binds nothing.
  6)  if not Authorised: reject 403 warning 101
  7)  perform CheckTag(settings-tag(device))
  # A registration under another identity no longer says where the device is.
  +moved) if identity-of(device) is not in.asserted-identity: session(device) = absent; cancel registration(device)
  5)
    a) perform Bind(device)
    b) if session(device) is absent: binding(device) = in.contact; behind-core(device) = in.through-core
    c) missing "only calls share resources"
  8)  settings-tag(device) = in.e-tag; start settings-life(device) for in.expires
  9)  let ok = response 200 with expires in.expires, e-tag in.e-tag
    a) if devices > 1: ok.multiple-devices-ind = true
  +respond) respond ok
  10)  perform AnswerMode(device)
  10a) omit "the server never multiplexes media streams"
  11)  by "the site, which has one profile for a user in a service"
  12)  by "the site, which has one profile for a user in a service"
  13)  if in.if-match is absent: perform Forget(device); perform SignOn(device)

on expiry settings-life(device: client)
  +lapse) perform LogOff.remove(device)


clause ChangeSettings  video 7.3.4  ptt 7.3.4  at participating   # PUBLISH for service settings only
procedure
  ~upon)
    1) by Published
    2) by "the SIP decoder"
    3) by Published
  1)  by "the SIP decoder"
  2)  by served-user
  3)  missing "needs XML protection"
  4)  let device = own-device
  5)  by "the site"
  # A refresh that comes too late gets the 412 of step 7), on which a client starts again.
  6)  if Foreign or (device is absent and in.if-match is absent):
    +bare)   [video] reject 404
    +warned) [ptt]   reject 404 warning 141
  7)  perform CheckTag(settings-tag(device))
  8)  settings-tag(device) = in.e-tag; start settings-life(device) for in.expires
  9)  respond 200 with expires in.expires, e-tag in.e-tag
  10)  perform AnswerMode(device)
  10a) omit "the server never multiplexes media streams"
  11)  by "the site, which has one profile for a user in a service"
  12)  by "the site, which has one profile for a user in a service"
  13)  if in.if-match is absent: perform Forget(device); perform AffiliateConfigured(device)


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
  +fixed) if device is fixed-device: settings-tag(device) = absent; cancel settings-life(device)
  +other) otherwise: perform SignOff(device)
