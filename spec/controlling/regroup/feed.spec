# Who is in a temporary group's call. While a client listens, its constituent subscribes
# to the temporary group, and that to each constituent. Each tells the other of all
# participants but the other's own. A subscription ends with the leg between the two.

role controlling
  volatile var observer(group): message    # the other function's SUBSCRIBE
  volatile var reports(group): count       # the CSeq of its last NOTIFY
  volatile var reported(group): message    # what that said
  volatile var feed(group): message        # our SUBSCRIBE, and then the 2xx that made its dialog
  volatile var afar(group): message        # the last NOTIFY in it

  fact own-name: user                      # the group's ID, which stands where a subscriber's does
  fact subscribing-group: group            # the one whose function has sent a SUBSCRIBE
  fact dialog-for(leg): dialog

  query observers: count
  query feed-count: count
  query roster-for(group): presence        # the participants but those that the group has told of
  query headcount(group): count            # the same, however many


clause LegWith  at controlling   # the leg between this function and a temporary group or a constituent, if it has one
procedure(other: group) gives leg
  1) if linked and other is regrouped-into: give uplink
  2) give branch(other)


clause Feeds  at controlling   # subscribe where somebody wants to know, and leave where nobody does any more
procedure
  1) if linked and listeners > 0: perform Feed(regrouped-into)
  2) if observers > 0: for each in branch: perform Feed(each)
  3) if listeners is 0 and (observers is 0 or linked): for each in feed: perform Feeds.end(each)

procedure end(other: group)
  1) if feed(other).status is absent: stop
  2) let out = Asking(other); out.in-dialog = true; out.sequence = 2
  3) out.dialog = feed(other).dialog; out.contact = feed(other).contact; out.route-set = feed(other).route-set
  4) feed(other) = absent; afar(other) = absent; send out to controlling

procedure drop(other: group)
  1) perform Announce
  2) observer(other) = absent; reports(other) = 0; reported(other) = absent; feed(other) = absent; afar(other) = absent


clause Asking  at controlling   # a SUBSCRIBE between a temporary group and a constituent
procedure(other: group) gives message
  1) let out = Between(other); out.method = subscribe; out.subject = conference; out.calling-user-id = own-name; give out


clause Feed  video 9.2.3.4.3  ptt 10.1.3.4.3  at controlling   # sending a subscription to the conference event package
procedure(other: group)
  ~triggers)
    1) by Feeds
    2) by Feeds
  +once) if feed(other) is present: stop
  1) let out = Asking(other); out.dialog = dialog-for(LegWith(other)); out.sequence = 1
  2) by Between
  3) by Between
  4) out.preferred-service = true
  5) by Between
  6) out.expires = 4294967295 s
  7) by "the SIP encoder"
  8) by Between
  9) feed(other) = out; send out to controlling

on 2xx to out
  +made) if feed(out.request-uri as group).dialog is out.dialog: feed(out.request-uri as group) = reply; perform Feeds

on failure to out
  +refused) if feed(out.request-uri as group).dialog is out.dialog: feed(out.request-uri as group) = absent

# The first NOTIFY may overtake the 2xx that names its dialog.
procedure notified(other: group)
  +unknown) if feed(other) is absent and in.expires is present: reject 481
  1) respond 200
  +stale) if in.expires is absent or in.sequence < afar(other).sequence: stop
  2) afar(other) = in
  3) perform Announce


clause Observe  video 9.2.3.5.1  ptt 10.1.3.5.1  at controlling   # a subscription of the other function; a client's is Listen's
procedure(other: group)
  +dialog) if in.in-dialog and observer(other).dialog is not in.dialog: reject 481
  ~upon)
    1) if LegWith(other) is absent: reject 404 warning 137
      a) by "the core, which routes the request"
      b) by LegWith
    2) by "the SIP decoder"
    3) by "the SIP decoder"
    4) if opening.broadcast-ind is true: reject 480 warning 105
  1) by "Listen, for each client on whose account the other function asks"
  2) respond 200 with expires in.expires, dialog in.dialog
  3) if not in.in-dialog: observer(other) = in; reports(other) = 0
  4) perform Report(other, in.expires)
  +leave) if in.expires is absent: observer(other) = absent; reports(other) = 0; reported(other) = absent
  5) perform Feeds
  ~broadcast)
    1) by Listen
    2) by Listen
    3) by Listen


clause Report  video 6.3.4.3  ptt 6.3.4.3  at controlling   # a NOTIFY to the other function; a client's is RosterTo's
procedure(other: group, lifetime: duration)
  +number) reports(other) = reports(other) + 1; let out = request notify with target controlling-psi(other), sequence reports(other)
  +dialog) out.dialog = observer(other).dialog; out.route-set = observer(other).route-set; out.contact = observer(other).contact
  1) out.asserted-identity = own-psi
  2) out.subject = conference
  3) out.expires = lifetime
  4) out.preferred-service = true
  5)
    a) out.calling-group-id = group
    b) by RosterTo
    c) out.request-uri = other
  ~body)
    1) out.entity = group; out.presence = roster-for(other)
    2) out.user-count = headcount(other)
  +send) reported(other) = out; send out to controlling

# A NOTIFY for each that came would go round for ever.
procedure changes
  +each) for each in observer:
    +changed) if reported(each).presence is not roster-for(each) or reported(each).user-count is not headcount(each): perform Report(each, 4294967295 s)
  +feeds) perform Feeds
