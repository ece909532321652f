# What the controlling function keeps about a group's call, and the words that
# the call clauses use. A user has one leg in a call.

machine in-progress-peril  G.6  video IPIG  ptt IPIG   # whether the controlling function holds the group to be in imminent peril
  states no-imminent-peril in-progress
  no-imminent-peril -> in-progress        on request
  in-progress       -> no-imminent-peril  on request
  in-progress       -> no-imminent-peril  on event failure expiry   # a regroup ends

policy answer-unconfirmed  off  # a caller is answered as soon as a member's server expects its device to accept
policy pre-empt            on   # a full call drops a participant for a more important one
policy end-with-initiator  off  # a prearranged call is released when its initiator leaves

# What outlasts a call and a restart.
role controlling
  var peril: in-progress-peril
  var peril-changed-by: user
  var in-emergency(user): flag            # the user has made an emergency call in this emergency
  var in-peril(user): flag
  var unconfirmed(user, leg): message     # what a request on the leg speaks of, until it is known to have arrived
  timer tng2

# The call.
role controlling
  volatile var session: session
  volatile var opening: message           # the INVITE that began the call
  volatile var offer: sdp                 # what members are offered
  volatile var legs-made: count
  volatile var leg(user): leg             # of each participant, each invited member, and a caller who waits
  volatile var joined(user): flag
  volatile var level(user): priority      # the priority that both ends of the leg have agreed on, if they have
  volatile var reinviting(user): flag     # a re-INVITE of ours has no answer yet
  volatile var correcting(user): message  # an INVITE that waits for the answer to an UPDATE
  volatile var pending-info(user): message
  volatile timer tng3
  volatile timer retry(user)
  volatile timer recheck(user, leg)       # until nothing that was said on the leg can still arrive

# Its set-up.
role controlling
  volatile var caller: message            # the INVITE that began the call, until it is answered
  volatile var begun: flag                # its sender has been let in
  volatile var accepted: count
  volatile var awaited(user): flag        # the required members who have not accepted
  volatile var overdue: flag              # TNG1 has expired
  volatile var crowded: flag              # the limit has kept a member from being invited
  volatile timer tng1

role controlling
  fact chat: flag
  fact disabled: flag
  fact max-participants: count
  fact minimum-to-start: count
  fact minimum-affiliated: count
  fact required(user): flag
  fact must-affiliate: list user
  fact rank(user): count                  # the member's priority in the group
  fact abandons: flag                     # the group gives a call up when a required member is missing
  fact setup-limit: duration
  fact emergency-limit: duration
  fact call-limit: duration
  fact stray-limit: duration              # how long a message on a leg may take to arrive, or to be found lost
  fact emergency-group(user): group       # the only group in which the profile lets the user begin an emergency, if it names one
  fact peril-group(user): group
  fact new-session: session
  fact leg-name(session, count): leg
  fact other-forks(leg): leg              # a name for the devices that did not take an invitation
  fact acceptable(sdp): flag
  fact compatible(sdp, sdp): flag
  fact sdp-offer(sdp): sdp
  fact sdp-answer(sdp, sdp): sdp           # within the call's offer, to another

  query behind(user): flag                # a notice from this server is still on its way to the user
  query just-told(user): flag             # this event has given the user one
  query seats: count                      # the legs
  query participants: count
  query absentees: count                  # the awaited members
  query affiliates: count                 # the affiliated members, up to the minimum
