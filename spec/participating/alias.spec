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
  3) missing "needs requests on behalf of another user"
  4) if device is absent or Foreign: reject 403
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
      +new) if activation(each) is deactivated and may-activate(each) and active-aliases < max-aliases:
        +claim) activation(each) = activating; perform ClaimAlias(each, in.expires)
  13) otherwise:
    a) for each in activation:
      i)   by activation
      ii)  perform ClaimAlias.release(each)
      iii) omit "the owner's answer settles an entry"
  14) by activation
  15) by "steps 12) and 13), one alias at a time"
  16) by "step 17)"
  17) perform NotifyAliases(in.p-id)


# This stands for 20.2.2.2.6 and .7. The owner is always this server, so the
# answer is part of the same commit.
clause ClaimAlias  at participating   # ask an alias's owner to activate or deactivate it
procedure release(each: alias)
  1) activation(each) = deactivating; perform ClaimAlias(each, absent)

procedure(each: alias, lifetime: duration)
  1) let out = request publish with subject aliases, request-uri each, calling-user-id served-user, expires lifetime
  2) deliver out to controlling

on 2xx to out
  1) if out.expires is present: activation(out.request-uri as alias) = activated
  2) otherwise: activation(out.request-uri as alias) = deactivated
  3) perform NotifyAliases(absent)

on failure to out
  1) activation(out.request-uri as alias) = deactivated; perform NotifyAliases(absent)
