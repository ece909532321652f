# The subscription to a user's affiliations at another server that owns the
# group. Within one server there is none: a PUBLISH and its effect are one commit.

clause Watch  video 8.2.2.2.7  ptt 9.2.2.2.7  at participating   # affiliation status determination from the server that owns the group
procedure(target: group, lifetime: duration)
  ~generate) let out = request subscribe with subject affiliation, asserted-identity own-psi
  1) out.target = owner-psi(target)
    # MCPTT's step 2) has run into the note before it.
    a) [ptt] out.request-uri = target
    b) [ptt] out.calling-user-id = served-user
  2) [video]
    a) out.request-uri = target
    b) out.calling-user-id = served-user
  3) out.asserted-service = true
  4) out.expires = lifetime
  5) omit "the function wants later notifications too"
  6) by "the SIP encoder"
  7) by "the SIP encoder"
  +first) if watch(target) is absent: watch(target) = new-dialog
  ~again) if watch(target) is not new-dialog: out.in-dialog = true; out.contact = watch-target(target); out.route-set = watch-route(target)
    1) by "step 4)"
    2) by "step 4)"
    3) by "the SIP encoder"
  +number) watch-sequence(target) = watch-sequence(target) + 1; out.sequence = watch-sequence(target)
  +send) out.dialog = watch(target); deliver out to controlling

on 2xx to out
  +group) let target = out.request-uri as group
  +stale) if out.dialog is not watch(target): stop
  +dialog) if not out.in-dialog:
    +none) if reply.dialog is absent: perform Watch.drop(target); stop
    +made) watch(target) = reply.dialog; watch-target(target) = reply.contact; watch-route(target) = reply.route-set
  +brief) if reply.expires is not 4294967295 s: start watch-life(target) for half(reply.expires)

on failure to out
  +group) let target = out.request-uri as group
  +stale) if out.dialog is not watch(target): stop
  +lost) if out.in-dialog or Inconclusive(reply.status): perform Watch.lose(target)
  +refused) otherwise: perform Watch.drop(target)

# The subscription outlasts the last affiliation, so as to reveal one that a late alert makes.
procedure keep(target: group)
  +local) if owned-here(target): stop
  +begin) if watch(target) is absent: perform Watch(target, 4294967295 s)
  +linger) perform Watch.linger(target)

# Nor is a p-id waited for longer than this.
procedure linger(target: group)
  +none) if watch(target) is absent: stop
  +hour) if clients(target) is absent or (current-p-id(target) is present and not running watch-life(target)): start watch-life(target) for 3600 s

procedure lose(target: group)
  +retry) perform Watch.drop(target); start watch-life(target) for 30 s

procedure drop(target: group)
  +dialog) watch(target) = absent; watch-target(target) = absent; watch-route(target) = absent; watch-sequence(target) = 0
  +rest) current-p-id(target) = absent; cancel watch-life(target)

on expiry watch-life(target: group)
  +renew) if clients(target) is present and not owned-here(target): current-p-id(target) = absent; perform Watch(target, 4294967295 s); stop
  +leave) if watch(target) is present and watch(target) is not new-dialog: perform Watch(target, absent)
  +forget) perform Watch.drop(target)

# The first NOTIFY may overtake the 2xx that names its dialog, and the last follows our own leaving.
procedure notified(target: group)
  +known) let known = watch(target) is in.dialog or watch(target) is new-dialog
  +unknown) if not known and in.expires is present: reject 481
  +respond) respond 200
  +read) if known and in.entity is target: perform Watch.status(target)
  +ended) if in.expires is absent and watch(target) is in.dialog: perform Watch.lose(target)

procedure status(target: group)
  +answer) let answered = in.p-id is present and in.p-id is current-p-id(target)
  1) for device, each in affiliation: if each is target and lists-device(in.presence, device, target):
    ~listed)
      a) by lists-device
      b) by lists-device
      c) by lists-device
      d) by lists-device
    ~expiry)
      e) [ptt d)] omit "an affiliation is not published ahead of its end: step +missing) restores one that has lapsed"
    ~then)
      a) if affiliation(device, target) is affiliating: perform Complete(device, target)
        i) by affiliation
        ii) by affiliation
        iii) by affiliation
        iv) by affiliation
  2) for device, each in affiliation: if each is target and not lists-device(in.presence, device, target):
    ~entry)
      a) by affiliation
      b) by affiliation
      c) by affiliation
      d) by affiliation
    ~unlisted)
      a) by lists-device
      b) by lists-device
      c) by lists-device
      d) by lists-device
    ~then)
      +left) if affiliation(device, target) is deaffiliating: perform RollBack(device, target)
      a) [text stale-notify] if affiliation(device, target) is affiliated:
      a) [fix stale-notify]  if affiliation(device, target) is affiliated and answered and not unpublished(device, target): perform Refused(device, target)
      b) omit "an entry has no expiration time"
  3) if answered: for device, each in affiliation:
    ~entry)
      a) by affiliation
      b) by affiliation
      c) by affiliation
      d) by affiliation
    ~unlisted)
      a) by "step 1), which has completed the others"
      b) by "step 1), which has completed the others"
      c) by "step 1), which has completed the others"
      d) by "step 1), which has completed the others"
    ~then)
      a) if each is target and affiliation(device, target) is affiliating and not unpublished(device, target): perform Refused(device, target)
      b) omit "an entry has no expiration time"
  +linger) perform Watch.linger(target)
  +settled) if answered: current-p-id(target) = absent; stop
  # The owner has yet to say what it made of the last PUBLISH.
  +earlier) if current-p-id(target) is present: stop
  +missing) [fix stale-notify] if omits-affiliated(in.presence, target): perform Watch.correct(target, absent); stop
  +stray) [fix stray-affiliation] if stray(in.presence, target) is present: perform Watch.correct(target, stray(in.presence, target))

procedure correct(target: group, about: client)
  +publish) current-p-id(target) = new-p-id(target); perform Publish(target, about)


clause Inconclusive  at participating   # whether a failure leaves open what the other function would say
procedure(outcome: status) gives flag
  1) give outcome is 408 or outcome is 500 or outcome is 503 or outcome is 504


clause Refused  at participating   # the owner does not have a device in its group
procedure(device: client, target: group)
  1) configured(device, target) = false; perform RollBack(device, target)


# Other servers know a device by its client ID, which its REGISTER may not have named.
clause Declare  at participating   # a device that has shown no token gives its client ID
procedure(device: client)
  1) let former = client-id-of(device)
  2) if identity(device) is present or in.client-id is absent: stop
  3) declared(device) = in.client-id
  4) if former is not in.client-id: for each, target in affiliation:
    a) if each is device and not owned-here(target): perform Publish(target, former)
