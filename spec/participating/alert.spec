# The participating function passes alerts from its users to the controlling
# function, and notifications and receipts back.
#
# Where the text copies a body or the Accept-Contact and Reject-Contact headers,
# what is copied is what spec/messages.spec declares. That is all that our own
# controlling function reads or sends.

clause Distinguish  video 6.3.1.2  ptt 6.3.1.3  at participating   # distinction of requests
on request
  +protection) perform CheckIntegrity; perform CheckConfidentiality
  +register) if in.method is register: perform Register; stop
  +told) if in.method is notify and (Forwarded(in) or (in.subject is aliases and not in.in-dialog)): perform Told; stop
  +psi) perform CheckTarget
  +regroup) if in.regroup-action is not none: perform Regrouping; stop
  +private) if in.from is controlling and Private: perform Recall.note(in, in.calling-user-id)
  +call) if in.leg is present: perform Call; stop
  +roster) if in.subject is conference and in.method is notify: perform FollowCall.notified; stop
  +follow) if in.subject is conference: perform FollowCall; stop
  +selection) if Selecting and in.from is controlling: perform OfferSelection; stop
  +select) if Selecting: perform PassSelection; stop
  +notify) if in.method is notify: perform Watch.notified(in.calling-group-id); stop
  ~receipt) if in.from is controlling and (in.alert-ind-rcvd is present or in.emergency-ind-rcvd is present): perform PassReceipt; stop
  ~terminating) if in.from is controlling: perform PassNotification; stop
  +publish) if in.method is publish: perform Published; stop
  +subscribe) if in.method is subscribe: perform Subscribe; stop
  ~originating) if in.alert-ind is present or in.emergency-ind is present: perform Originate; stop
  +other) reject 400 because "the info body has neither alert-ind nor emergency-ind"


clause CheckTarget  video 6.3.7.1  ptt 6.3.7.1  at participating   # the public service identity does not exist
procedure
  # A request in a dialog is sent to our Contact, and 7.3.4 lets settings be sent to their publisher's identity.
  +exempt) if in.in-dialog or (in.subject is settings and in.target is in.asserted-identity): stop
  +session) if in.subject is conference and in.session is present: stop
  +peer) if in.target is controlling-psi: reject 403 because "the controlling function takes requests only from its participating function"
  ~unallocated) if not allocated(in.target): reject 404 because "the Request-URI is not this service's participating function"


clause Overloaded  at participating   # the choice that step 1) and its note leave open
procedure gives flag
  1) if policy alerts-despite-congestion and (in.alert-ind is true or in.emergency-ind is true): give false
  2) give congested and policy shed-load


clause Originate  video 11.2.2.1  ptt 12.1.2.1  at participating   # an emergency notification from the served client
procedure
  1)  if Overloaded: reject 500 with retry-after 5 s
  2)  let device = own-device
  2a) [video +unknown)] if device is absent: reject 404 warning 141
  +named) if in.request-uri is absent: reject 400 because "the info body names no group"
  +group) let target = Home(in)
  +constituent) if constituent-of(target) is present: target = constituent-of(target)
  +exists) if not group-exists(target): reject 404 warning 142
  +client) if not owned-here(target) and not Stranger(device): perform Declare(device)
  +joins) let joins = true
  +alerts) [fix half-affiliated] joins = in.alert-ind is true
  3)  let implicit = joins and not Affiliated(device, target); if implicit: perform Affiliate(device, target)
  4)  if implicit and not Affiliated(device, target): reject 486 warning 102
  +claim) if joins and affiliation(device, target) is affiliating: claims(device, target) = claims(device, target) + 1
  5)  by owner-psi
  6)  let out = request message with device device, implicit implicit, joins joins
  7)  out.target = owner-psi(target)
  8)  copy info from in to out; if target is not in.request-uri as group: out.associated-group-id = target
  8a) if activation(in.functional-alias-URI) is not activated: out.functional-alias-URI = absent
  9)  out.calling-user-id = served-user
  10) out.location = in.location
  11) out.asserted-identity = own-psi
  +accept) [fix accept-contact-dropped] out.accept-icsi = in.accept-icsi
  # Another server would take it for any of the user's devices, and bring none up to date.
  +nameless) if in.client-id is absent and not owned-here(target): out.only-client = listed-as(device, target)
  12) send out to controlling

on 2xx to out
  1) let ok = response 200
    a) ok.asserted-identity = own-psi
    +why) ok.cause = reply.cause
  2) [text shared-entry] if out.implicit:
  2) [fix shared-entry]  if Undecided(out): perform Complete(out.device, Home(out))
  3) respond ok
  # The device left while its alert was on the way, and the alert may have affiliated it again.
  +left) if out.joins and not Affiliated(out.device, Home(out)): perform Publish(Home(out), absent)

on failure to out
  +entry) let target = Home(out)
  +doubt) [fix timeout-rolls-back] if Inconclusive(reply.status):
    +ask) if Undecided(out): perform Publish(target, listed-as(out.device, target))
    # RFC 4320 and RFC 3261 16.7 keep these two from being passed on.
    +silent) if reply.status is 408 or reply.status is 503: reject 504 because "the controlling function did not answer"
    +failed) reject reply
  ~undo) [text shared-entry] if out.implicit: perform RollBack(out.device, target)
  ~undo) [fix shared-entry]  perform Unclaim(out)
  +relay) [fix refusal-not-relayed] reject reply


clause Undecided  at participating   # whether an affiliation hangs on the answer to a request
procedure(out: message) gives flag
  1) give out.joins and affiliation(out.device, Home(out)) is affiliating


clause Unclaim  at participating   # a request is refused, and with the last that an affiliation hangs on, so is that
procedure(out: message)
  1) let target = Home(out); if not Undecided(out): stop
  2) claims(out.device, target) = claims(out.device, target) - 1
  3) if claims(out.device, target) is 0: perform RollBack(out.device, target)


clause PassNotification  video 11.2.2.2  ptt 12.1.2.2  at participating   # an emergency notification for a terminating client
procedure
  ~terms)
    1) by "the message's fields"
    2) by "the message's fields"
  1) if Overloaded: reject 500 with retry-after 5 s
  2) by served-user
  3) if devices is 0: reject 404
  4) let out = ToClient
  5) perform Fork(out)


clause PassReceipt  video 11.2.2.3  ptt 12.1.2.3  at participating   # the receipt for an emergency notification
procedure
  1) if congested and policy shed-load: reject 500 with retry-after 5 s
  2) by served-user
  3) if devices is 0: reject 404
  4) let out = request message
    a) out.accept-feature-tag = in.accept-feature-tag; out.accept-icsi = in.accept-icsi
    b) by Fork
    c) copy info from in to out
    d) out.asserted-identity = own-psi
  5) perform Fork(out)


clause ToClient  video 6.3.2.2.11  ptt 6.3.2.2.11  at participating   # generating a MESSAGE towards the terminating client
procedure gives message
  ~generate) let out = request message
  1) out.accept-feature-tag = in.accept-feature-tag; out.accept-icsi = in.accept-icsi
  2) by Fork
  3) perform PopulateBodies(out)
  4) out.asserted-identity = own-psi
  # An IMS core would assert the service on this leg, and there may be none.
  +service) out.asserted-service = in.asserted-service; give out


clause PopulateBodies  video 6.3.2.2.9  ptt 6.3.2.2.9  at participating   # populate MIME bodies
procedure(out: message)
  ~info)
    1) copy info from in to out
      a) [ptt] by "the step above"
      b) [ptt] by "the body decoder, which keeps only the declared elements"
  ~location)
    1) out.location = in.location
  ~lists)
    1) out.recipients = in.recipients


clause Fork  at participating   # send a request to each of the user's devices, as an IMS core would, and take responsibility for it
procedure(out: message)
  +only) let only = intended-device
  1) for device in binding:
    a) if device is only or (only is absent and not shadowed(device)): out.target = identity-of(device); out.device = device; deliver out to client
  2) respond 200
