# Which devices a user has. The standard leaves registration to the IMS core;
# these steps let the server stand alone, and follow a core's registrations.

clause Register  at participating   # a device registers, refreshes its binding or leaves
procedure
  +key) perform RequireKey
  1) if in.token is not none and in.expires is present: perform AuthoriseByRegister; stop
  # A core tells of every registration, and the token may follow in a PUBLISH.
  2) if not provisioned and not in.through-core: reject 404 warning 141
  # One that names no device only asks what the bindings are.
  3) if named-devices is present or in.expires is absent: for device in named-devices:
    a) if in.expires is absent: perform SignOff(device)
    b) otherwise if Withheld(device): perform StayOff.begin(in.call-id, untagged, in.expires); perform SignOff(device)
    c) otherwise: perform Register.renew(device)
  4) otherwise if in.asserted-identity is public-identity and policy sign-on-without-token: perform Register.admit
  +ended) if in.expires is absent: for each in logged-off:
    a) if each is Registrant or in.all-devices or Registrant is "core": perform StayOff.end(each)
  5) respond 200

procedure admit
  1) let each = Registrant; if logged-off(each) is published: start log-off-life(each) for in.expires; stop
  # If it later drops its last tag, it must not pass for a device that has both services.
  2) if Withheld(new-device) or (logged-off(each) is untagged and not in.offers-service): perform StayOff.begin(each, untagged, in.expires); stop
  3) if binding(new-device) is absent and devices >= max-devices:
    # The newcomer wins, so that the bindings of crashed devices do not lock a user out. A token outranks it.
    a) if stalest-device is present: perform SignOff(stalest-device)
    # A core might end the device's whole registration on a refusal.
    b) otherwise if in.through-core: stop
    c) otherwise: perform CheckDevices.refuse
  4) identity(new-device) = absent; perform Register.renew(new-device)

procedure renew(device: client)
  +key) perform KeepKey(device)
  1) binding(device) = in.contact; behind-core(device) = in.through-core; start registration(device) for in.expires
  2) if in.device is present: offered(device) = in.offers-service
  3) if session(device) is not in.call-id:
    # A core that does not pass on the device's REGISTER may take a new Call-ID for a mere refresh.
    a) if in.device is present and session(device) is present: perform Forget(device); perform Unsubscribe(device)
    b) session(device) = in.call-id; perform SignOn(device)

on expiry registration(device: client)
  1) perform SignOff(device)


# A device that names no service has both. One that stops naming this service logs off from it (7.2.1).
clause Withheld  at participating   # whether a REGISTER's feature tags leave this service out
procedure(device: client) gives flag
  1) if in.offers-service or in.device is absent: give false
  2) give in.offers-other or offered(device)


clause Registrant  at participating   # what a REGISTER has in common with its refreshes
procedure gives text
  1) if in.through-core and in.device is absent: give "core"
  2) give in.call-id


clause StayOff  at participating   # a device logs off, and the refreshes of its registration must not sign it on again
procedure(device: client)
  1) if not running registration(device): stop
  2) perform StayOff.begin(session(device), published, registered-for(device))
  3) if behind-core(device): perform StayOff.begin("core", published, registered-for(device))

procedure begin(each: text, how: log-off, lifetime: duration)
  1) if logged-off(each) is none and log-offs >= max-log-offs: stop
  2) logged-off(each) = how; start log-off-life(each) for lifetime

procedure end(each: text)
  1) logged-off(each) = none; cancel log-off-life(each)

on expiry log-off-life(each: text)
  1) logged-off(each) = none


clause SignOn  at participating   # a device that knows nothing yet is affiliated, and so brought up to date
procedure(device: client)
  1) for each, target in affiliation:
    a) if each is device and Affiliated(device, target): perform Publish(target, listed-as(device, target))
  2) perform AffiliateConfigured(device); perform Enrol.all(device); perform Recall(device)


clause Forget  at participating   # a device starts afresh: it is in no call, and has left no group
procedure(device: client)
  1) for each in call-device: perform HangUp(device, call-group(trunk(each)))
  +sessions) for each in sessions-of(device): perform ReleaseSession(each)
  2) perform Forget.groups(device)

procedure groups(device: client)
  1) for each, target in left:
    a) if each is device: left(device, target) = false


clause SignOff  at participating   # a device is gone
procedure(device: client)
  1) binding(device) = absent; session(device) = absent; cancel registration(device)
  2) for each, target in affiliation:
    a) if each is device and Affiliated(device, target): perform Withdraw(device, target)
  3) if devices is 0: for each in activation: perform ClaimAlias.release(each)
  4) perform Unsubscribe(device); perform DropSettings(device); perform Forget(device)
  5) identity(device) = absent; declared(device) = absent; behind-core(device) = false; offered(device) = false
  6) affiliation-tag(device) = absent; mandate-tag(device) = absent; alias-tag(device) = absent
  +key) csk(device) = absent


clause Displace  at participating   # another user has been authorised from a public user identity
on event(taken: uri)
  1) for device in binding:
    a) if identity-of(device) is taken and device is not fixed-device: perform SignOff(device)


clause Start  at participating   # at start-up and on a reload, the state is brought into line with the site
on event
  1) for device in binding:
    a) if not provisioned or (device is fixed-device and fixed-contact is absent): perform SignOff(device)
    b) otherwise if identity(device) is absent and device is not fixed-device and not policy sign-on-without-token: perform SignOff(device)
  2) for device, target in affiliation:
    a) if Affiliated(device, target):
      i)  if not member-of(target) or (configured(device, target) and not in-profile(target)): perform Withdraw(device, target)
      ii) otherwise if groups-counting(target) > n2 and not in-profile(target) and not policy alerts-beyond-n2: perform Withdraw(device, target)
      # The answer that would have settled this entry went down with the last process.
      iii) otherwise if affiliation(device, target) is affiliating: perform Publish(target, listed-as(device, target))
  3) if binding(fixed-device) is not fixed-contact: binding(fixed-device) = fixed-contact; perform SignOn(fixed-device)
  4) for device in binding: perform AffiliateConfigured(device)
  5) for each in activation:
    a) if not may-activate(each) or not admitted(each): perform ClaimAlias.release(each)
  6) for each in subscription: if not MayWatch(subscription(each)): perform Subscribe.end(each)
