# A controlling function on another server cannot see what waits here for a device.
# So if what it says in a call may overtake a notice, this function says it again.

role participating
  query behind(client): flag   # a notice is still on its way to the device


clause Echo  at participating   # repeat by MESSAGE what a request in a call says
procedure(device: client, target: group, said: message)
  1) if target is absent or owned-here(target) or (said.emergency-ind is absent and said.imminentperil-ind is absent): stop
  2) [fix notice-overtaken] if behind(device): perform Echo.repeat(device, target, said)

procedure repeat(device: client, target: group, said: message)
  # A client refuses a MESSAGE that has imminent peril beside another indicator.
  1)
    a) if said.emergency-ind is present: let note = Echoed(device, target, said); note.emergency-ind = said.emergency-ind; deliver note to client
    b) if said.emergency-ind is true or said.imminentperil-ind is present:
      i)  let note = Echoed(device, target, said); note.imminentperil-ind = said.imminentperil-ind
      ii) if said.emergency-ind is true: note.imminentperil-ind = false
      iii) deliver note to client
  # Beside an emergency, alert-ind false only says that no alert is raised.
  2) if said.alert-ind is true or (said.alert-ind is false and said.emergency-ind is false):
    a) let alert = Echoed(device, target, said); alert.alert-ind = said.alert-ind; alert.originated-by = said.originated-by
    b) if said.calling-user-id is not served-user: alert.mc-org = said.mc-org; alert.location = said.location
    # A client learns of its own user's alert by a receipt.
    c) otherwise if said.alert-ind is true: alert.alert-ind-rcvd = true; alert.client-id = said.client-id
    d) deliver alert to client

procedure granted(device: client, out: message, ok: message)
  1) let said = request message; copy info from out to said
  # The INFO that follows denies one of these.
  2) if ok.follow-up is 149: said.alert-ind = absent; said.imminentperil-ind = absent
  3) perform Echo(device, Home(out), said)


clause Echoed  at participating   # a MESSAGE about the same group and user as a request
procedure(device: client, target: group, said: message) gives message
  1) let note = request message with accept-feature-tag true, accept-icsi true, asserted-service true, asserted-identity own-psi
  2) note.target = identity-of(device); note.device = device; note.request-uri = served-user; note.calling-group-id = target
  +temporary) for each in call-regroup: if call-group(each) is target: note.calling-group-id = call-regroup(each)
  3) note.calling-user-id = said.calling-user-id; note.functional-alias-URI = said.functional-alias-URI; give note


clause EchoPrivate  at participating   # the same in a private call, whose leg to the controlling function the request names
procedure(device: client, said: message)
  1) if call-host(said.leg) is absent or owned-here(call-host(said.leg) as group) or said.emergency-ind is absent: stop
  # Only the controlling function knows who will win.
  2) [fix notice-overtaken] if behind(device) and not (said.session-type is first-to-answer and said.from is controlling): perform EchoPrivate.repeat(device, said)

procedure repeat(device: client, said: message)
  1) let note = EchoedPrivate(device, said); note.emergency-ind = said.emergency-ind; deliver note to client
  2) let raiser = said.originated-by; if raiser is absent: raiser = said.calling-user-id
  3) if raiser is not served-user and raiser is not call-other(said.leg): stop
  4) if said.alert-ind is true or (said.alert-ind is false and said.emergency-ind is false):
    a) let alert = EchoedPrivate(device, said); alert.alert-ind = said.alert-ind
    b) if raiser is not served-user: alert.mc-org = said.mc-org; alert.location = said.location
    c) otherwise: alert.originated-by = raiser; if said.alert-ind is true: alert.alert-ind-rcvd = true; alert.client-id = said.client-id
    d) deliver alert to client

procedure granted(out: message, ok: message)
  1) if not out.in-dialog and out.emergency-ind is not true: stop
  2) let said = request message with leg out.leg; copy info from out to said
  3) if ok.follow-up is 149: said.alert-ind = absent
  4) perform EchoPrivate(call-device(chosen(out.leg)), said)


clause EchoedPrivate  at participating   # a MESSAGE about the other party of a request's call
procedure(device: client, said: message) gives message
  1) let note = Echoed(device, absent, said); note.session-type = private; note.calling-user-id = call-other(said.leg); give note
