# Which devices a user has. The standard leaves registration to the IMS core;
# these steps let the server stand alone.

clause Register  at participating   # a device registers, refreshes its binding or leaves
procedure
  1) if not provisioned: reject 404 warning 141
  # One that names no device only asks what the bindings are.
  2) if in.expires is absent:
    a) for device in registration:
      i) if in.all-devices or in.device is device: perform SignOff(device)
    b) respond 200; stop
  # The newcomer wins, so that the bindings of crashed devices never lock a user out.
  3) if binding(in.device) is absent and devices >= max-devices: perform SignOff(stalest-device)
  4) binding(in.device) = in.contact; start registration(in.device) for in.expires
  5) if session(in.device) is not in.call-id: session(in.device) = in.call-id; perform SignOn(in.device)
  6) respond 200

on expiry registration(device: client)
  1) perform SignOff(device)


clause SignOn  at participating   # a device that knows nothing yet is affiliated, and so brought up to date
procedure(device: client)
  1) for each, target in affiliation:
    a) if each is device and Affiliated(device, target): perform Publish.affiliation(device, target)
  2) perform AffiliateConfigured(device)


clause SignOff  at participating   # a device is gone
procedure(device: client)
  1) binding(device) = absent; session(device) = absent; cancel registration(device)
  2) for each, target in affiliation:
    a) if each is device and Affiliated(device, target): perform Publish.withdrawal(device, target)


clause Start  at participating   # at start-up, what was stored is brought into line with the site file
on event
  1) for device in binding:
    a) if not provisioned or (device is fixed-device and fixed-contact is absent): perform SignOff(device)
  2) for device, target in affiliation:
    a) if Affiliated(device, target):
      i)  if not member-of(target) or (configured(device, target) and not in-profile(target)): perform Publish.withdrawal(device, target)
      ii) otherwise if groups-counting(target) > n2 and not in-profile(target) and not policy alerts-beyond-n2: perform Publish.withdrawal(device, target)
      # The answer that would have settled this entry went down with the last process.
      iii) otherwise if affiliation(device, target) is affiliating: perform Publish.affiliation(device, target)
  3) if binding(fixed-device) is not fixed-contact: binding(fixed-device) = fixed-contact; perform SignOn(fixed-device)
  4) for device in binding: perform AffiliateConfigured(device)
