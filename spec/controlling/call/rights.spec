# What a request for a call must be, and who may make it.

clause Shedding  at controlling   # the choice that step 1) and its note leave open
procedure gives flag
  1) give congested and policy shed-load and not (Urgent and policy alerts-despite-congestion)


clause MediaFits  at controlling   # whether an offer has the service's codecs, and those of a call that goes on
procedure gives flag
  1) give acceptable(in.sdp) and (session is absent or compatible(offer, in.sdp))


clause Validate  video 6.3.3.1.16  ptt 6.3.3.1.17  at controlling   # the valid combinations of indicators
procedure
  ~in)
    1) by "the clauses that perform this one"
    2) by "the participating function, which passes a REFER on as an INVITE"
  ~emergency) if in.emergency-ind is true:
    1) if in.imminentperil-ind is present: reject 403 warning 150
    +alert) [text alert-then-call] if in.alert-ind is absent: reject 403 warning 150
    +alert) [fix alert-then-call]  if in.alert-ind is absent and alert(sender) is absent: reject 403 warning 150
  ~cancel) otherwise if in.emergency-ind is false:
    1) if in.imminentperil-ind is present: reject 403 warning 150
    2) if in.alert-ind is true: reject 403 warning 150
  # Clients in the field send alert-ind false with any call. An alert without an emergency would get a 200 and go nowhere.
  ~other) otherwise if in.alert-ind is true: reject 403 warning 150

procedure private(other: user)
  +peril) if in.imminentperil-ind is true: reject 403 warning 150
  +outstanding) [fix alert-then-call] if in.emergency-ind is true and in.alert-ind is absent and private-alert(sender, other) is present: stop
  +rest) perform Validate


clause CheckGroup  video 6.3.5.2  ptt 6.3.5.2  at controlling   # the rules for retrieving the group document
procedure
  1) by "the site, which holds every document"
  +removed) if running removed and not group-exists: reject 404 warning 163
  2) if not group-exists: reject 404 warning 113
  3) by "the site, which holds every document"
  4)
    a) if in.request-uri is not group and not MayInitiate.constituent: reject 403 warning 119
    b)
      i)   if constituents is present: reject 403 because "a call to a temporary group must name a constituent in associated-group-id"
      ii)  by "step 5)"
      iii) by "step 6)"
  5)
    a) if disabled: reject 403 warning 115
    b) if not member(sender): reject 403 warning 116
    c) if not chat and in.session-type is not none and in.session-type is not prearranged: reject 404 warning 117
    d) if chat and in.session-type is not none and in.session-type is not chat: reject 404 warning 118
  6) if regrouped-into is present and in.request-uri is group:
    a) perform Acquaint(sender, sending-device); reject 403 warning 148


clause MayJoin  video 6.3.5.3  ptt 6.3.5.3  at controlling   # the rules for joining a group session
procedure gives flag
  1) if not member(sender): give false
  2) give group-allows(join-handling)
    a) by group-allows
    b) by group-allows
  3) by "the site, which has a group only in the services that it supports"


clause MayInitiate  video 6.3.5.4  ptt 6.3.5.4  at controlling   # the rules for initiating a prearranged group session
procedure constituent gives flag
  1) if Astray: give false
    a) by regrouped-into
    b) by regrouped-into
  2) give member(sender)
  3) by "the paragraph below, if the call is to begin"
  4) by "the site, which has a group only in the services that it supports"

procedure gives flag
  1) by Convene
  2) by CheckGroup
  3) give group-allows(initiate-conference)
    a) by group-allows
    b) by group-allows
  4) by "the site, which has a group only in the services that it supports"


clause MayStartEmergency  video 6.3.3.1.12.2  ptt 6.3.3.1.13.2  at controlling   # authorisation for initiating an emergency call
procedure gives flag
  1) if user-allows(sender, emergency-group-call):
    a) if emergency-group(sender) is present:
      i)  if emergency-group(sender) is not group: give false
      ii) by "step b)"
    b) give group-allows(emergency-call)
  2) give false

procedure private(other: user) gives flag
  1) if user-allows(sender, emergency-private-call):
    a) if emergency-recipient(sender) is present: give emergency-recipient(sender) is other
    b) give true
  2) give false


clause MayStartPeril  video 6.3.3.1.12.5  ptt 6.3.3.1.13.5  at controlling   # authorisation for initiating an imminent peril call
procedure gives flag
  1) if not user-allows(sender, imminent-peril-call): give false
  2) if not group-allows(imminent-peril-call): give false
  3) if peril-group(sender) is present: give peril-group(sender) is group
  4) give true


clause MayEndPeril  video 6.3.3.1.12.6  ptt 6.3.3.1.13.6  at controlling   # authorisation for cancelling an imminent peril call
procedure gives flag
  1) if user-allows(sender, cancel-imminent-peril): give true
  2) give false


clause NoEmergency  video 6.3.3.1.13  ptt 6.3.3.1.14  at controlling   # the 403 that refuses an emergency call
procedure gives message
  1) give response 403 with emergency-ind false, alert-ind false
