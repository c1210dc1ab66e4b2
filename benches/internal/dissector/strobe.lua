-- strobe's dissector for Wireshark: SpaceWire, RMAP, PLATO, MIP and CCSDS.
--
--   wireshark -X lua_script:strobe.lua packets.pcapng
--
-- A record is one kind byte and the bytes that were received. The first word
-- of its interface's description names the protocol.

local function protocol(name, title)
  local p = { proto = Proto(name, title), name = name, fields = {}, faults = {} }

  -- field declares a filter name, with the arguments of ProtoField.
  function p.field(kind, key, label, ...)
    p.fields[key] = ProtoField[kind](name .. "." .. key, label, ...)
  end

  function p.fault(key, text)
    p.faults[key] = ProtoExpert.new(name .. "." .. key, text, expert.group.PROTOCOL, expert.severity.WARN)
    p.faults[key .. " text"] = text
  end

  function p.register()
    local fields, experts = {}, {}
    for _, f in pairs(p.fields) do fields[#fields + 1] = f end
    for _, e in pairs(p.faults) do
      if type(e) ~= "string" then experts[#experts + 1] = e end
    end
    p.proto.fields, p.proto.experts = fields, experts
  end

  -- open starts the protocol's part of the tree for the bytes in range.
  function p.open(range, pinfo, root)
    pinfo.cols.protocol = name:upper()
    local view = { tree = root:add(p.proto, range) }
    function view.add(at, size, ...)
      for _, key in ipairs({ ... }) do view.tree:add(p.fields[key], range:range(at, size)) end
      return size <= 4 and range:range(at, size):uint() or nil
    end
    function view.set(key, value) view.tree:add(p.fields[key], value):set_generated() end
    function view.fault(key)
      view.tree:add_proto_expert_info(p.faults[key])
      pinfo.cols.info:append(" [" .. p.faults[key .. " text"] .. "]")
    end
    return view
  end

  return p
end

local function bits(value, shift, mask) return bit.band(bit.rshift(value, shift), mask) end

-- crc returns a function that gives the remainder of a range, which is 0 if it ends with its CRC.
local function crc(width, polynomial, start, reflected)
  local mask, top, lookup = bit.lshift(1, width) - 1, width - 8, {}
  for byte = 0, 255 do
    local r = bit.lshift(byte, top)
    for _ = 1, 8 do
      local out = bits(r, reflected and 0 or width - 1, 1)
      r = bit.band(bit.bxor(reflected and bit.rshift(r, 1) or bit.lshift(r, 1), out * polynomial), mask)
    end
    lookup[byte] = r
  end
  return function(range)
    local text, r = range:raw(), start
    for i = 1, #text do
      r = bit.band(bit.bxor(bit.lshift(r, 8), lookup[bit.bxor(bit.rshift(r, top), text:byte(i))]), mask)
    end
    return r
  end
end

local rmap_crc, mip_crc, ccsds_crc = crc(8, 0xe0, 0, true), crc(8, 0x07, 0), crc(16, 0x1021, 0xffff)
local DEC, HEX = base.DEC, base.HEX

-- data_field reads the data and its CRC, as RMAP and PLATO packets both have them.
local function data_field(v, range, at, length)
  local have = range:len() - at
  if math.min(have, length) > 0 then v.add(at, math.min(have, length), "data") end
  if have <= length then return v.fault("early_end") end
  v.add(at + length, 1, "data_crc")
  local good = rmap_crc(range:range(at, length + 1)) == 0
  v.set("data_crc_ok", good)
  if not good then v.fault("bad_data_crc") end
  if have > length + 1 then v.fault("too_much_data") end
end

local function header_crc(v, range, size)
  v.add(size - 1, 1, "header_crc")
  local good = rmap_crc(range:range(0, size)) == 0
  v.set("header_crc_ok", good)
  if not good then v.fault("bad_header_crc") end
  return good
end

local function declare_crcs(p)
  p.field("uint8", "header_crc", "Header CRC", HEX)
  p.field("bool", "header_crc_ok", "Header CRC is good")
  p.field("bytes", "data", "Data")
  p.field("uint8", "data_crc", "Data CRC", HEX)
  p.field("bool", "data_crc_ok", "Data CRC is good")
  p.fault("short_header", "incomplete header")
  p.fault("bad_header_crc", "bad header CRC")
  p.fault("bad_data_crc", "bad data CRC")
  p.fault("early_end", "less data than the length says")
  p.fault("too_much_data", "more data than the length says")
end

---------------------------------------------------------------- CCSDS 133.0, 232.0 and 732.0

local sequence_flags = { [0] = "continuation", "first", "last", "whole" }
local packet = protocol("spacepacket", "CCSDS space packet (strobe)")
packet.field("uint16", "version", "Version", DEC, nil, 0xe000)
packet.field("uint16", "type", "Type", DEC, { [0] = "telemetry", "telecommand" }, 0x1000)
packet.field("bool", "secondary_header", "Secondary header", 16, nil, 0x0800)
packet.field("uint16", "apid", "APID", DEC, nil, 0x07ff)
packet.field("uint16", "flags", "Sequence flags", DEC, sequence_flags, 0xc000)
packet.field("uint16", "count", "Sequence count", DEC, nil, 0x3fff)
packet.field("uint16", "length", "Data length minus one", DEC)
packet.field("bytes", "data", "Data")
packet.fault("bad_length", "wrong length")
packet.register()

local function packet_size(range, at)
  return range:len() - at >= 6 and range:range(at + 4, 2):uint() + 7 or math.huge
end

local function dissect_packet(range, pinfo, root)
  local v = packet.open(range, pinfo, root)
  if range:len() < 7 then return v.fault("bad_length") end
  local id = v.add(0, 2, "version", "type", "secondary_header", "apid")
  local count = v.add(2, 2, "flags", "count")
  v.add(4, 2, "length")
  v.add(6, range:len() - 6, "data")
  local kind = bits(id, 12, 1) == 1 and "TC" or "TM"
  pinfo.cols.info:append((" %s APID %d count %d"):format(kind, id % 2048, count % 16384))
  if packet_size(range, 0) ~= range:len() then v.fault("bad_length") end
end

local aos = protocol("aosframe", "CCSDS AOS frame (strobe)")
aos.field("uint16", "version", "Version", DEC, nil, 0xc000)
aos.field("uint16", "spacecraft", "Spacecraft", HEX, nil, 0x3fc0)
aos.field("uint16", "channel", "Virtual channel", DEC, nil, 0x003f)
aos.field("uint24", "count", "Frame count", DEC)
aos.field("uint16", "first_header", "First header pointer", DEC, nil, 0x07ff)
aos.field("bytes", "zone", "Packet zone")
aos.field("uint32", "clcw", "CLCW", HEX)
aos.field("bool", "lockout", "Lockout", 32, nil, 0x2000)
aos.field("bool", "wait", "Wait", 32, nil, 0x1000)
aos.field("bool", "retransmit", "Retransmit", 32, nil, 0x0800)
aos.field("uint32", "report", "Next frame expected", DEC, nil, 0xff)
aos.field("bool", "crc_ok", "CRC is good")
aos.fault("bad_frame", "not an AOS frame of 444 or 446 bytes")
aos.fault("bad_crc", "bad CRC")
aos.register()

local function dissect_aos(range, pinfo, root)
  local v = aos.open(range, pinfo, root)
  if range:len() ~= 444 and range:len() ~= 446 then return v.fault("bad_frame") end
  local id = v.add(0, 2, "version", "spacecraft", "channel")
  pinfo.cols.info:append((" channel %d frame %d"):format(id % 64, v.add(2, 3, "count")))
  local at = v.add(6, 2, "first_header") % 2048
  v.add(8, 432, "zone")
  v.add(440, 4, "clcw", "lockout", "wait", "retransmit", "report")
  if range:len() == 446 then
    v.set("crc_ok", ccsds_crc(range) == 0)
    if ccsds_crc(range) ~= 0 then return v.fault("bad_crc") end
  end
  if bits(id, 14, 3) ~= 1 then return v.fault("bad_frame") end
  local zone = range:range(8, 432)
  while at + packet_size(zone, at) <= 432 do
    dissect_packet(zone:range(at, packet_size(zone, at)), pinfo, root)
    at = at + packet_size(zone, at)
  end
end

local frame_types = { [0] = "AD", "AC", "BD", "BC" }
local tc = protocol("tcframe", "CCSDS telecommand frame (strobe)")
tc.field("uint16", "type", "Type", DEC, frame_types, 0x3000)
tc.field("uint16", "spacecraft", "Spacecraft", HEX, nil, 0x03ff)
tc.field("uint16", "channel", "Virtual channel", DEC, nil, 0xfc00)
tc.field("uint16", "length", "Frame length minus one", DEC, nil, 0x03ff)
tc.field("uint8", "sequence", "Sequence number", DEC)
tc.field("uint8", "segment", "Segment flags", DEC, sequence_flags, 0xc0)
tc.field("uint8", "map", "MAP", DEC, nil, 0x3f)
tc.field("bytes", "data", "Data")
tc.field("bool", "crc_ok", "CRC is good")
tc.fault("bad_length", "wrong length")
tc.fault("bad_crc", "bad CRC")
tc.register()

local function dissect_tc(range, pinfo, root)
  local v = tc.open(range, pinfo, root)
  if range:len() < 8 then return v.fault("bad_length") end
  local kind = frame_types[bits(v.add(0, 2, "type", "spacecraft"), 12, 3)]
  local size = v.add(2, 2, "channel", "length") % 1024 + 1
  pinfo.cols.info:append((" %s frame %d"):format(kind, v.add(4, 1, "sequence")))
  if size < 8 or size > range:len() then return v.fault("bad_length") end
  local good = ccsds_crc(range:range(0, size)) == 0
  v.add(5, size - 7, "data")
  v.set("crc_ok", good)
  if not good then return v.fault("bad_crc") end
  if kind ~= "BC" and bits(v.add(5, 1, "segment", "map"), 6, 3) == 3 and size > 8 then
    dissect_packet(range:range(6, size - 8), pinfo, root)
  end
end

---------------------------------------------------------------- RMAP, ECSS-E-ST-50-52C

local statuses = {
  [0] = "success", "general error", "unused packet type or command code", "invalid key", "invalid data CRC",
  "early EOP", "too much data", "EEP", "reserved", "verify buffer overrun", "not implemented or not authorised",
  "read-modify-write data length error", "invalid target logical address",
}
local rmap = protocol("rmap", "Remote Memory Access Protocol (strobe)")
rmap.field("uint8", "instruction", "Instruction", HEX)
rmap.field("bool", "command", "Command", 8, nil, 0x40)
rmap.field("bool", "write", "Write", 8, nil, 0x20)
rmap.field("bool", "verify", "Verify", 8, nil, 0x10)
rmap.field("bool", "reply", "Reply", 8, nil, 0x08)
rmap.field("bool", "increment", "Increment", 8, nil, 0x04)
rmap.field("uint8", "target", "Target", HEX)
rmap.field("uint8", "key", "Key", HEX)
rmap.field("bytes", "reply_address", "Reply address")
rmap.field("uint8", "initiator", "Initiator", HEX)
rmap.field("uint16", "transaction", "Transaction", DEC)
rmap.field("uint8", "extended_address", "Extended address", HEX)
rmap.field("uint32", "address", "Address", HEX)
rmap.field("uint24", "length", "Data length", DEC)
rmap.field("uint8", "status", "Status", DEC, statuses)
rmap.field("framenum", "reply_in", "Reply in", base.NONE, frametype.RESPONSE)
rmap.field("framenum", "command_in", "Command in", base.NONE, frametype.REQUEST)
rmap.field("relative_time", "time", "Time since the command")
rmap.fault("bad_instruction", "unused packet type or command code")
rmap.fault("failed", "error status")
rmap.fault("unasked", "no command for this reply")
declare_crcs(rmap)
rmap.register()

local open_commands, partner, latest = {}, {}, 0
function rmap.proto.init() open_commands, partner, latest = {}, {}, 0 end

local function operation(instruction)
  local code = bits(instruction, 2, 15)
  if instruction >= 0x80 then return nil end
  return code >= 8 and "write" or ({ [2] = "read", [3] = "read", [7] = "read-modify-write" })[code]
end

local function rmap_header_size(range)
  local instruction = range:len() > 2 and range:range(2, 1):uint() or 0x40
  if bits(instruction, 6, 1) == 1 then return 16 + 4 * (instruction % 4) end
  return bits(instruction, 5, 1) == 1 and 8 or 12
end

-- pair joins a reply to the latest command that went the other way on its link with the same identifiers.
local function pair(v, pinfo, is_command, key)
  if pinfo.number > latest then
    latest = pinfo.number
    local command = open_commands[key]
    open_commands[key] = is_command and { number = pinfo.number, time = pinfo.rel_ts } or nil
    if command and not is_command then
      partner[command.number], partner[pinfo.number] = { number = pinfo.number }, command
    end
  end
  local other = partner[pinfo.number]
  if other then v.set(is_command and "reply_in" or "command_in", other.number) end
  if is_command then return end
  if not other then return v.fault("unasked") end
  local ns = math.floor((pinfo.rel_ts - other.time) * 1e9 + 0.5)
  v.set("time", NSTime(math.floor(ns / 1e9), math.floor(ns % 1e9)))
end

local function dissect_rmap(range, pinfo, root, link)
  local v, size = rmap.open(range, pinfo, root), rmap_header_size(range)
  if range:len() < size then return v.fault("short_header") end
  local instruction = v.add(2, 1, "instruction", "command", "write", "verify", "reply", "increment")
  local is_command, name = bits(instruction, 6, 1) == 1, operation(instruction)
  local target, initiator, transaction, length, status, text
  if is_command then
    local at = size - 12
    target = v.add(0, 1, "target")
    v.add(3, 1, "key")
    if at > 4 then v.add(4, at - 4, "reply_address") end
    initiator, transaction = v.add(at, 1, "initiator"), v.add(at + 1, 2, "transaction")
    v.add(at + 3, 1, "extended_address")
    local address = v.add(at + 4, 4, "address")
    length = v.add(at + 8, 3, "length")
    text = ("of %d bytes at 0x%08x"):format(length, address)
    if name == "read" then length = nil end
  else
    initiator, status = v.add(0, 1, "initiator"), v.add(3, 1, "status")
    target, transaction = v.add(4, 1, "target"), v.add(5, 2, "transaction")
    length = size == 12 and v.add(8, 3, "length") or nil
    text = "reply: " .. (statuses[status] or "reserved")
  end
  pinfo.cols.info:append((" %s %s, transaction %d"):format(name or "invalid", text, transaction))
  if not header_crc(v, range, size) then return end
  if not name then
    v.fault("bad_instruction")
  elseif length then
    data_field(v, range, size, length)
    -- strobe's MMO DMC marks the transactions that carry a space packet by their top bit.
    local whole = range:len() == size + length + 1 and packet_size(range, size) == length
    if transaction >= 0x8000 and whole and range:range(size, 1):uint() < 0x20 then
      dissect_packet(range:range(size, length), pinfo, root)
    end
  elseif range:len() > size then
    v.fault("too_much_data")
  end
  if status and status ~= 0 then v.fault("failed") end
  if not is_command or bits(instruction, 3, 1) == 1 then
    local ends = link.to and (is_command and link.from .. " " .. link.to or link.to .. " " .. link.from) or ""
    pair(v, pinfo, is_command, ("%s %d %d %d"):format(ends, initiator, target, transaction))
  end
end

---------------------------------------------------------------- PLATO-DLR-PL-ICD-0011, section 8

local plato_types = { [0] = "image", "overscan", "DEB housekeeping", "AEB housekeeping" }
local plato_modes = { [0] = "FULL-IMAGE", "FULL-IMAGE PATTERN", "WINDOWING", "WINDOWING PATTERN", "ON", "STANDBY" }
local plato = protocol("plato", "PLATO F-FEE data packet (strobe)")
plato.field("uint16", "length", "Data length", DEC)
plato.field("uint16", "mode", "Mode", DEC, plato_modes, 0x0700)
plato.field("bool", "last", "Last packet", 16, nil, 0x0080)
plato.field("uint16", "side", "Side", DEC, { [0] = "E", "F" }, 0x0040)
plato.field("uint16", "ccd", "CCD", DEC, nil, 0x0030)
plato.field("uint16", "type", "Type", DEC, plato_types, 0x0003)
plato.field("uint16", "frame", "Frame counter", DEC)
plato.field("uint16", "sequence", "Sequence counter", DEC)
declare_crcs(plato)
plato.register()

local function dissect_plato(range, pinfo, root)
  local v = plato.open(range, pinfo, root)
  if range:len() < 12 then return v.fault("short_header") end
  local length, kind = v.add(2, 2, "length"), v.add(4, 2, "mode", "last", "side", "ccd", "type")
  pinfo.cols.info:append((" %s, CCD %d side %s, frame %d packet %d%s"):format(
    plato_types[kind % 4], bits(kind, 4, 3), bits(kind, 6, 1) == 1 and "F" or "E",
    v.add(6, 2, "frame"), v.add(8, 2, "sequence"), bits(kind, 7, 1) == 1 and " (last)" or ""))
  if header_crc(v, range, 12) then data_field(v, range, 12, length) end
end

---------------------------------------------------------------- Rosetta MIP; header and trailer are strobe's own

local mip_types = {
  "table", "hk1", "hk2", [6] = "science_minimum", [7] = "science_normal", [8] = "science_burst", [15] = "alarm",
}
local mip = protocol("miplink", "Rosetta MIP link packet (strobe)")
mip.field("uint8", "type", "Type", DEC, mip_types, 0x0f)
mip.field("bytes", "data", "Data")
mip.field("uint8", "sync", "LDL synchronisation", DEC, nil, 0xc0)
mip.field("uint8", "control_table_count", "Control and Table sequences", DEC, nil, 0x3f)
mip.field("uint8", "ldl_count", "LDL sequences", DEC)
mip.field("uint8", "mip_count", "MIP sequences", DEC)
mip.field("uint8", "trailer", "Trailer", HEX)
mip.field("bool", "trailer_ok", "Trailer is good")
mip.fault("discarded", "bytes of no link packet")
mip.fault("bad_trailer", "bad trailer")
mip.register()

local function dissect_mip(range, pinfo, root, link)
  local v = mip.open(range, pinfo, root)
  if link.broken or range:len() ~= 8 or bits(range:range(0, 1):uint(), 4, 15) ~= 0xa then
    v.add(0, range:len(), "data")
    return v.fault("discarded")
  end
  local name = mip_types[v.add(0, 1, "type") % 16] or "unknown type"
  pinfo.cols.info:append(" " .. name .. " " .. tostring(range:range(1, 6):bytes()))
  v.add(1, 6, "data")
  if name == "hk1" then
    v.add(1, 1, "sync", "control_table_count")
    v.add(2, 1, "ldl_count")
    v.add(3, 1, "mip_count")
  end
  v.add(7, 1, "trailer")
  v.set("trailer_ok", mip_crc(range) == 0)
  if mip_crc(range) ~= 0 then v.fault("bad_trailer") end
end

---------------------------------------------------------------- SpaceWire, ECSS-E-ST-50-12C

local spw = protocol("spw", "SpaceWire (strobe)")
spw.field("string", "end", "End marker")
spw.field("uint32", "length", "Length", DEC)
spw.field("bytes", "path", "Path")
spw.field("uint8", "address", "Logical address", HEX)
spw.field("uint8", "protocol", "Protocol identifier", HEX, { "RMAP", "CCSDS", [0xf0] = "PLATO" })
spw.field("bytes", "data", "Data")
spw.field("uint8", "timecode", "Time-code", DEC, nil, 0x3f)
spw.field("uint8", "flags", "Flags", DEC, nil, 0xc0)
spw.fault("eep", "EEP")
spw.register()

-- carried returns the dissector and the bytes of what a packet holds, and whether its header proves that.
local function carried(range)
  local size = range:len()
  local id = size > 2 and range:range(1, 1):uint()
  if id == 1 then
    local header = rmap_header_size(range)
    return dissect_rmap, range, size >= header and rmap_crc(range:range(0, header)) == 0
  elseif id == 0xf0 and range:range(0, 1):uint() == 0x50 then
    return dissect_plato, range, size >= 12 and rmap_crc(range:range(0, 12)) == 0
  elseif id == 2 and packet_size(range, 4) == size - 4 then -- ECSS-E-ST-50-53C
    return dissect_packet, range:range(4), true
  end
end

-- locate passes over a path through routers, but then believes only a proven header.
local function locate(range)
  for path = 0, math.min(12, range:len() - 1) do
    local dissect, inner, proven = carried(range:range(path))
    local logical = range:range(path, 1):uint() >= 32
    if proven or logical and path == 0 then return path, dissect, inner end
    if logical then return nil end
  end
end

local function dissect_spacewire(record, pinfo, root, link)
  local v, size = spw.open(record, pinfo, root), record:len() - 1
  if record:range(0, 1):uint() == 2 and size == 1 then
    local code = v.add(1, 1, "timecode", "flags")
    return pinfo.cols.info:append((" time-code %d%s"):format(code % 64, code > 63 and ", flags set" or ""))
  end
  v.set("end", link.broken and "EEP" or "EOP")
  v.set("length", link.length)
  local path, dissect, inner
  if size > 0 then path, dissect, inner = locate(record:range(1)) end
  if path and path > 0 then v.add(1, path, "path") end
  if path then v.add(1 + path, 1, "address") end
  if dissect and size == link.length then
    v.add(2 + path, 1, "protocol")
    dissect(inner, pinfo, root, link)
  else
    if size > 0 then v.add(1, size, "data") end
    pinfo.cols.info:append((" %d bytes"):format(link.length))
  end
  if link.broken then v.fault("eep") end
end

---------------------------------------------------------------- The record

local strobe = protocol("strobe", "strobe record")
strobe.field("uint8", "kind", "Kind", DEC, { [0] = "packet", "broken packet", "time-code" })
strobe.field("string", "sender", "Sender")
strobe.field("bytes", "data", "Data")
strobe.register()

local interface, description = Field.new("frame.interface_name"), Field.new("frame.interface_description")
local frame_number = Field.new("frame.number")
local dissectors = {
  ["mip-link"] = dissect_mip, ["ccsds-packet"] = dissect_packet, ["ccsds-aos"] = dissect_aos, ["ccsds-tc"] = dissect_tc,
}

local function text_of(field)
  local info = field()
  return info and tostring(info.value) or ""
end

function strobe.proto.dissector(tvb, pinfo, root)
  -- The first pass of tshark -2 has no fields unless it filters, so the link and its protocol are unknown.
  if tvb:len() == 0 or not frame_number() then return tvb:len() end
  local record, about = tvb(), text_of(description)
  local v, word = strobe.open(record, pinfo, root), about:match("^%S+") or "spacewire"
  local link = { from = text_of(interface), to = about:match(" to (%S+)"), length = tvb:reported_len() - 1 }
  link.broken = v.add(0, 1, "kind") == 1
  v.set("sender", link.from)
  pinfo.cols.src, pinfo.cols.dst, pinfo.cols.info = link.from, link.to or "", link.from .. ":"
  if word == "spacewire" then
    dissect_spacewire(record, pinfo, root, link)
  elseif tvb:len() > 1 and dissectors[word] then
    dissectors[word](record:range(1), pinfo, root, link)
  elseif tvb:len() > 1 then
    v.add(1, tvb:len() - 1, "data")
  end
  return tvb:len()
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, strobe.proto)
