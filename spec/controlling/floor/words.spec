# What the floor control server (TS 24.380 6.3) and the transmission control server
# (TS 24.581 6.3) keep, and the words that they use. One entity can have many calls.
#
# A "line" is a leg that is in a call's media. A "talker" is whoever can ask for the
# floor: a line or, in a temporary group's call, one participant behind a line.
#
# The texts repeat each procedure for every state of states.spec. Here it stands once.

# A call.
role controlling
  volatile var general(session): general-state   # a call that stays in start-stop is full duplex
  volatile var general-reception(session): general-reception-state
  volatile var marked(session): priority     # what its packets say, and are marked with
  volatile var serial(session): count        # the Message Sequence Number
  volatile var idles(session): count         # C7 of MCPTT, C2 of MCVideo
  volatile var attends(session, leg): flag
  volatile var basic(session, leg): basic-state   # of a talker
  volatile var place(session, leg): count    # in the queue, from 1

# A line.
role controlling
  volatile var attached(leg): session
  volatile var far-end(leg): uri             # a user, or another group
  volatile var deaf(leg): flag               # it has refused the control stream
  volatile var queues(leg): flag             # mc_queueing
  volatile var ceiling(leg): count           # mc_priority
  volatile var implied(leg): flag            # its INVITE, which is being answered, is an implicit request

# A talker.
role controlling
  volatile var wish(leg): message            # its request, while that is queued, passed on or granted
  volatile var grants(leg): count            # C20 of MCPTT, C4 of MCVideo
  volatile var revoked(leg): reason          # why, until it answers or we give up
  volatile var revokes(leg): count
  volatile var receives(leg, leg): flag      # a talker, and a line that receives it: the Active SSRC list of 6.3.7
  volatile var responses(leg, leg): count    # C6
  volatile var notices(leg, leg): count      # how many more times the line is told that it receives the talker

# What ends a permission comes before what would repeat it.
role controlling
  volatile timer end-of-media(leg)           # T1 of MCPTT
  volatile timer stop-talking(leg)           # T2 of MCPTT
  volatile timer grace(leg)                  # T3 of MCPTT
  volatile timer no-receiver(leg)            # T11 of MCVideo
  volatile timer verdict-due(leg)            # runs until the temporary group answers for a talker who was handed over
  volatile timer inactivity(session)         # T4 of MCPTT, T1 of MCVideo
  volatile timer no-reception(session)       # T5 of MCVideo
  volatile timer idle-again(session)         # T7 of MCPTT, T2 of MCVideo
  volatile timer grant-again(leg)            # T20 of MCPTT, T4 of MCVideo
  volatile timer revoke-again(leg)           # T8 of MCPTT, T3 of MCVideo
  volatile timer respond-again(leg, leg)     # T6 of MCVideo
  volatile timer offer-again(leg)

role controlling
  fact max-transmitters: count
  fact max-queue: count
  fact longest-queue: count                  # the last position that a packet can tell
  fact max-streams: count                    # C9
  fact pre-emptive(count): flag              # a floor priority overrides those that are not
  fact high-priority: count                  # the highest that is not
  fact receive-only(user): flag
  fact auto-receive: flag                    # the group's members receive without asking
  fact repeats: count                        # how often a packet that may be lost is sent again
  fact repeat-interval: duration
  fact silence-limit: duration
  fact talk-limit: duration
  fact unheard-limit: duration
  fact hang-time: duration
  fact reception-hang-time: duration

  fact has-control(sdp): flag
  fact states(sdp, term): flag
  fact stated(sdp, term): count
  fact stating(sdp, term): sdp
  fact stating-as(sdp, term, count): sdp
  fact stating-sources(sdp, leg): sdp        # with the SSRCs that the talker is given
  fact audio-source(leg): ssrc
  fact video-source(leg): ssrc               # none in MCPTT
  fact lower(count, count): count
  fact no-talker: leg
  fact no-reason: reason

  fact tracked(leg, count): leg              # the talker that Track Info names on a line; without one, the line
  fact speaker(leg, user): leg               # a talker that is known only by its user
  fact line-of(leg): leg
  fact reference(leg): count                 # for a line, in the Track Info that we send

  query call-of(leg): session                # of a talker
  query attendees(session): list leg
  query attendance(session): count
  query holds(session, leg): flag            # the talker is permitted, or its revocation is pending
  query talking(session): list leg           # those who hold
  query engaged(session): list leg           # the talkers in any state but not-permitted
  query talkers(session): count              # Cx
  query waiting(session): list leg           # in the queue's order
  query queue-length(session): count
  query receivers-of(leg): list leg
  query audience(leg): count                 # C11
  query receptions(session): count           # C7
  query streams(leg): count                  # that a line receives

  act signal-to(leg, message)                # sends a packet to a talker, with its Track Info and the call's indicator
  act join-media(leg, session)
  act leave-media(leg)
  act permit-media(leg)
  act stop-media(leg)                        # nobody hears it any more
  act hear-all(leg)
  act hear(leg, leg)                         # a receiver, and a sender
  act stop-hearing(leg, leg)
  act mark-media(session, priority)
