-- What Wireshark gives a dissector.
std = "lua52"
read_globals = {
  "base", "bit", "Dissector", "DissectorTable", "expert", "Field", "frametype",
  "NSTime", "Proto", "ProtoExpert", "ProtoField", "wtap", "wtap_encaps",
}
