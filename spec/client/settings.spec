# A client tells the server how it answers calls. Until it has, it is invited to none.

clause PublishSettings  video 7.2.3  ptt 7.2.3  at client   # a PUBLISH for service settings only
on event
  1) let out = Publication
  2) by "the XML protection layer, in a device that has keys"
  3)
    a) out.request-uri = me
    b) out.client-id = my-client-id
  4)
    a) out.answer-mode = auto; if answers-manually: out.answer-mode = manual
    b) by "the body encoder"
    c) by "the body encoder, which leaves out the element of a client that does not multiplex"
  5) by "the XML protection layer, in a device that has keys"
  ~send) send out to participating
  ~refused) [ptt]
    1) by "the device, which reports the refusal"
    2) by "the device, which publishes again"


clause Publication  video 7.2.1A  ptt 7.2.1A  at client   # what every PUBLISH of service settings has
procedure gives message
  1) let out = request publish with target participating-psi
  2) out.preferred-service = true
  3) out.subject = settings
  4) out.expires = 4294967295 s; give out
