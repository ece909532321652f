# Functional aliases, at the server that serves the user. An alias is the user's,
# not a device's, and is active until the user ends it or has no device left.

clause ChangeAliases  video 20.2.2.2.3  ptt 9A.2.2.2.3  at participating   # receiving a functional alias status change from a client
procedure
  ~upon)
    1) by CheckTarget
    2) by "step 4)"
    3) by "the SIP decoder"
    4) by Published
    5) by "step 9)"
  1) by served-user
  2) let device = own-device
  3) by "step 4), which lets nobody act for another user"
  4) if device is absent or Foreign or Stranger(device): reject 403
  5) if in.expires is present and in.expires is not 4294967295 s: reject 423 with min-expires 4294967295 s
  6) perform CheckTag(alias-tag(device)); alias-tag(device) = in.e-tag
  7) if in.expires is absent: alias-tag(device) = absent
  8) respond 200 with expires in.expires, e-tag in.e-tag
    a) by "the step above"
  9) if Unheeded: stop
  10) by served-user
  11) by activation
  12) if in.expires is present:
    a) by "step +add), and an entry that stays as it is"
    b) for each in activation:
      i)  by activation
      ii) if not lists-alias(in.presence, each): perform ClaimAlias.release(each)
    c) by "the next step"
    +add) for each in aliases-in(in.presence):
      +new) if (activation(each) is deactivated or activation(each) is take-over-possible) and may-activate(each) and active-aliases < max-aliases:
        +claim) activation(each) = activating; perform ClaimAlias(each, in.expires, in.take-over)
  13) otherwise:
    a) for each in activation:
      i)   by activation
      ii)  perform ClaimAlias.release(each)
      iii) omit "the owner's answer settles an entry"
  14) by activation
  15) by "steps 12) and 13), one alias at a time"
  16) by "step 17)"
  17) perform NotifyAliases(in.p-id)


# The owner is always this server, so the request has no body, and its answer is
# part of the same commit and stands for the subscription of 20.2.2.2.7.
clause ClaimAlias  video 20.2.2.2.6  ptt 9A.2.2.2.6  at participating   # sending a functional alias status change to its owner
procedure(each: alias, lifetime: duration, by-force: flag)
  ~generate) let out = request publish with subject aliases
  1) by "the core, which passes the request within the server"
  2)
    a) out.request-uri = each
    b) out.calling-user-id = served-user
  3) omit "the request does not leave the server"
  4) out.expires = lifetime
  5) by "step 4)"
  6) omit "the request does not leave the server"
  7) omit "the response settles the entry"
  8) by served-user
  9) omit "the response settles the entry"
  10) out.take-over = by-force
    a) by "step 2)b)"
    b) by "step 2)b)"
    c) by "step 2)b)"
  ~send) deliver out to controlling

on 2xx to out
  +activated) if out.expires is present: activation(out.request-uri as alias) = activated
  +deactivated) otherwise: activation(out.request-uri as alias) = deactivated
  +notify) perform NotifyAliases(absent)

on failure to out
  +possible) if reply.take-over: activation(out.request-uri as alias) = take-over-possible; perform NotifyAliases(absent); stop
  1) perform ClaimAlias.lost(out.request-uri as alias)
    a) by activation
    b) by activation

procedure release(each: alias)
  +release) activation(each) = deactivating; perform ClaimAlias(each, absent, false)

procedure lost(each: alias)
  +lost) activation(each) = deactivated; perform NotifyAliases(absent)
