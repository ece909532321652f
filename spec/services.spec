# The names that differ between the services: MCVideo first, then MCPTT.

profile name               "mcvideo"  "mcptt"   # the prefix of element names, and the service's name in logs and routes
profile title              "MCVideo"  "MCPTT"   # the name as people write it
profile standard           "24.281"   "24.379"  # the number of the technical specification
profile media-standard     "24.581"   "24.380"  # the number of the one for the media plane
profile icsi               "urn:urn-7:3gpp-service.ims.icsi.mcvideo"         "urn:urn-7:3gpp-service.ims.icsi.mcptt"         # the IMS communication service identifier
profile feature-tag        "g.3gpp.mcvideo"                                  "g.3gpp.mcptt"                                  # the media feature tag
profile info-type          "application/vnd.3gpp.mcvideo-info+xml"           "application/vnd.3gpp.mcptt-info+xml"           # the media type of the info body (F.1)
profile info-namespace     "urn:3gpp:ns:mcvideoInfo:1.0"                     "urn:3gpp:ns:mcpttInfo:1.0"                     # the XML namespace of the info body
profile location-type      "application/vnd.3gpp.mcvideo-location-info+xml"  "application/vnd.3gpp.mcptt-location-info+xml"  # the media type of the location body (F.3)
profile location-namespace "urn:3gpp:ns:mcvideoLocationInfo:1.0"             "urn:3gpp:ns:mcpttLocationInfo:1.0"             # the XML namespace of the location body
profile regroup-type       "application/vnd.3gpp.mcvideo-regroup+xml"        "application/vnd.3gpp.mcptt-regroup+xml"        # the media type of the regroup body
profile speaker-package    "g.3gpp.mcvideo-transmission-request"             "g.3gpp.mcptt-floor-request"                    # the info package that hands a speaker over
profile speaker-type       "application/vnd.3gpp.mcvideo-transmission-request+xml"  "application/vnd.3gpp.mcptt-floor-request+xml"  # the media type of its body (F.5)
profile speaker-namespace  "urn:3gpp:ns:transmissionRequest:1.0"             "urn:3gpp:ns:mcpttFloorRequest:1.0"             # the XML namespace of that body
