# Which devices a user has. The standard leaves registration to the IMS core;
# these steps let the server stand alone, and follow a core's registrations.

clause Register  at participating   # a device registers, refreshes its binding or leaves
procedure
  1) if in.token is not none and in.expires is present: perform AuthoriseByRegister; stop
  # A core tells of every registration, and the token may follow in a PUBLISH.
  2) if not provisioned and not in.through-core: reject 404 warning 141
  # One that names no device only asks what the bindings are.
  3) if named-devices is present or in.expires is absent: for device in named-devices:
    a) if in.expires is absent: perform SignOff(device)
    b) otherwise: perform Register.renew(device)
  4) otherwise if in.asserted-identity is public-identity and policy sign-on-without-token:
    # The newcomer wins, so that the bindings of crashed devices never lock a user out.
    a) if binding(new-device) is absent and devices >= max-devices: perform SignOff(stalest-device)
    b) identity(new-device) = absent; perform Register.renew(new-device)
  5) respond 200

procedure renew(device: client)
  1) binding(device) = in.contact; behind-core(device) = in.through-core; start registration(device) for in.expires
  2) if session(device) is not in.call-id:
    # A core that does not pass on the device's REGISTER may take a new Call-ID for a mere refresh.
    a) if in.device is present: perform Forget(device)
    b) session(device) = in.call-id; perform SignOn(device)

on expiry registration(device: client)
  1) perform SignOff(device)


clause SignOn  at participating   # a device that knows nothing yet is affiliated, and so brought up to date
procedure(device: client)
  1) for each, target in affiliation:
    a) if each is device and Affiliated(device, target): perform Publish(target, listed-as(device, target))
  2) perform AffiliateConfigured(device)


clause Forget  at participating   # a device starts afresh, with all the groups of its user's profile
procedure(device: client)
  1) for each, target in left:
    a) if each is device: left(device, target) = false


clause SignOff  at participating   # a device is gone
procedure(device: client)
  1) binding(device) = absent; session(device) = absent; cancel registration(device)
  2) for each, target in affiliation:
    a) if each is device and Affiliated(device, target): perform Withdraw(device, target)
  3) if devices is 0: for each in activation: perform ClaimAlias.release(each)
  4) for each in subscriber:
    a) if subscriber(each) is device: perform Subscribe.end(each)
  5) identity(device) = absent; declared(device) = absent; behind-core(device) = false; perform Forget(device)
  6) settings-tag(device) = absent; affiliation-tag(device) = absent; alias-tag(device) = absent; cancel settings-life(device); answer-mode(device) = unstated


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
