# Functional aliases, at the server that owns them.

clause ChangeAlias  video 20.2.2.3.3  ptt 9A.2.2.3.3  at controlling   # receiving a functional alias status change
procedure
  ~upon)
    1) by "the core, which passes the request within the server"
    2) by "the participating function of the same server"
    3) by "the participating function of the same server"
    4) by "the SIP decoder"
    5) by "the participating function of the same server"
  # Only a request from another server asserts an identity.
  +local) if in.asserted-identity is present: reject 403 because "a functional alias is owned by the server that serves its users"
  1) by alias-exists
  2) by sender
  3) by "step 5) of the participating function, whose Expires this is"
  4) if not alias-exists: reject 403
  4a) if in.expires is present and not alias-admits(sender): reject 403
    a) by alias-admits
    b) by "the site: the alias's list is the only policy"
  +full) let full = in.expires is present and not holder(sender) and holders >= max-holders
  +possible) let possible = alias-yields and user-allows(sender, takeover-functional-alias-other-user)
  5) if full and not in.take-over: reject 403 with take-over possible
  # A client asks to take over all its aliases at once, so one that has room is simply activated.
  6) if full:
    +refuse) if not possible: reject 403
    +yield) perform Deactivate(longest-holder)
  7) respond 200
    a) omit "the response does not leave the server"
  8) omit "the request does not leave the server, and has no body"
  9) omit "the request does not leave the server, and has no body"
  10) by holder
  11) by "step 12)"
  12) holder(sender) = in.expires is present
    +since) if not holder(sender): held-since(sender) = absent
    +new) otherwise if held-since(sender) is absent: held-since(sender) = in.received
    a) by holder
    b) by holder
    c) omit "an alias is active until the participating function releases it"
  13) omit "the response tells the participating function"
  14) omit "the response tells the participating function"


clause Deactivate  video 20.2.2.3.6  ptt 9A.2.2.3.6  at controlling   # the owner deactivates a user's functional alias
procedure(user: user)
  ~order)
    1) by "a reload, on which each function releases what the site no longer allows"
    2) by ChangeAlias
  1) by holder
    a) by holder
    b) by holder
  2) holder(user) = false; held-since(user) = absent
    a) by holder
    b) by holder
  3) let out = request notify with subject aliases, request-uri user, entity alias; send out to participating
