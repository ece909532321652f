# What only MCVideo's transmission participant does.

clause TransmissionRevoked  24.581 6.2.4.5.5  at client   # the server takes the permission back
procedure(line: leg)
  1) report(transmit-revoked, in)
  2) by report
  3) by "the device, which buffers nothing and sends only in the state that has permission"
  4)
    a) if in.reason is not queue-transmission: permission(line) = pending-release
      i)  perform SendRelease(line)
      ii) perform Await.release(line)
    b) otherwise: permission(line) = queued
      i)  perform AskPlace(line)
      ii) by AskPlace


clause Watched  24.581 6.2.4.5.6  at client   # another user receives the transmission
procedure
  1) report(received-by, in)
  2) by "the state, which no step changes"


clause Dismissed  24.581 6.2.4.5.7  at client   # the server ends the transmission
procedure(line: leg)
  1) report(transmit-revoked, in)
  2) by report
  3) by "the device, which buffers nothing and sends only in the state that has permission"
  4) signal packet end-response with leg line, party me, audio-ssrc own-audio(line), video-ssrc own-video(line) to participating
  5) if not BroadcastOver(line, in): permission(line) = no-permission
  6) otherwise:
    a) announce(broadcast-over, peer(line))
    b) perform CloseMedia(line)


clause TransmissionOver  24.581 6.2.4.6.4  at client   # the server confirms the end of the transmission
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) announce(transmit-ended, peer(line))
  3) by "the call's signalling, which has told the user"
  4) cancel release-again(line)
  5) if not BroadcastOver(line, in): permission(line) = no-permission
  6) otherwise:
    a) announce(broadcast-over, peer(line))
    b) perform CloseMedia(line)


clause Dequeued  24.581 6.2.4.9.6  at client   # the server cancels a queued request
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  +tell) report(transmit-denied, in); cancel position-again(line)
  2) permission(line) = no-permission


clause TransmitInTurn  24.581 6.2.4.9.9  at client   # a queued request is granted
procedure(line: leg)
  1) perform Acknowledge(in)
    a) by Acknowledge
    b) by Acknowledge
  2) own-audio(line) = in.audio-ssrc; own-video(line) = in.video-ssrc
  3) report(transmit-granted, in)
  4) cancel position-again(line)
  5) permission(line) = permitted
