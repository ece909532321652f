# What a client remembers of its calls. It has at most one with each peer: a
# group, or in a private call a user.
#
# An event takes the user's choices as a wish: a message that has them in the
# fields of the request that they concern.

enum call-phase   # how far a client's call has come; while it is changing, a re-INVITE of its own has no answer yet
  idle calling ringing connected changing

role client
  var peer(leg): uri
  var leg(uri): leg
  var phase(uri): call-phase
  var kind(uri): session-type
  var session(uri): session
  var level(uri): priority      # the last that the two ends agreed on
  var corrected(uri): flag      # an UPDATE has overruled the priority of the request that is under way
  var invitation(uri): message  # the INVITE, while it rings
  var asked(uri): message       # the user's last INVITE, until it is answered and any INFO has followed; it can outlast its leg
  var doubted(group): flag      # a call was refused the priority that the client thinks the group has, and no notification has come since

  fact takes-calls: flag
  fact answers-manually: flag   # the service setting
  fact call-limit: count
  fact emergency-group: group   # the only group in which the profile lets the user begin an emergency, if it names one
  fact peril-group: group
  fact acceptable(sdp): flag
  fact sdp-offer: sdp
  fact sdp-answer(sdp): sdp

  query calls: count

  act announce(indication, uri)  # tell the user how a call stands
