-- coverd for mpv. `coverd install-mpv` writes this file, and overwrites changes to it.
--
--   Alt+c  script-binding coverd/show-versions  list the versions of the playing song
--   Alt+n  script-binding coverd/next-version   switch to the next one, at the same place

local utils = require "mp.utils"

-- mpv's Lua has no sockets, so the coverd command carries each request to the daemon.
local command = { "coverd" }

local MESSAGE_SECONDS = 6

local ring = {} -- The versions that next-version goes through, ending with the first one played.
local arriving = nil -- The file that is being switched to, and where to start it.
local waiting = false

local function show(text)
    mp.osd_message(text, MESSAGE_SECONDS)
end

-- coverd writes each byte of a name that is not UTF-8 as a lone \udcXX, which mpv cannot parse.
local function parse(json)
    json = json:gsub("\\\\", "\\u005c"):gsub("(\\ud[89ab]%x%x\\u)dc", "%1DC")
    json = json:gsub("\\udc(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end)
    return utils.parse_json(json)
end

local function playing()
    local path = mp.get_property("path")
    if path and path:find("^file://") then
        path = path:sub(8):gsub("%%(%x%x)", function(hex) return string.char(tonumber(hex, 16)) end)
    end
    if not path or path:find("^%a[%w+.-]*://") then return nil end
    return path
end

local function position()
    return math.max(0, mp.get_property_number("time-pos", 0))
end

-- Ask about the playing file at this moment, or about another place `from`. The answer is dropped
-- if another file has started since.
local function ask(target, on_answer, from)
    local file = playing()
    if not file then return show("coverd: no local file is playing") end
    if waiting then return end
    from = from or { file = file, time = position() }
    local args = {}
    for index, word in ipairs(command) do args[index] = word end
    for _, word in ipairs({ "mpv-bridge", "--json", "--", from.file, tostring(from.time), target }) do
        args[#args + 1] = word
    end
    waiting = true
    local request = { name = "subprocess", args = args, capture_stdout = true, capture_stderr = true }
    mp.command_native_async(request, function(_, result)
        waiting = false
        if playing() ~= file or (result and result.killed_by_us) then return end
        local answer = result and result.status == 0 and parse(result.stdout)
        if answer then return on_answer(answer) end
        local complaint = result and result.stderr:match("([^\n]+)%s*$")
        show(complaint or "coverd: cannot run " .. command[1] .. ": run `coverd install-mpv` again")
    end)
end

-- A last line for an answer that may lack versions.
local function pending_note(answer)
    local count = answer.pending or 0
    if count == 0 then return "" end
    return ("\n%d %s pending (not indexed yet)"):format(count, count == 1 and "file is" or "files are")
end

local function show_versions()
    show("coverd: searching")
    ask(nil, function(answer)
        local lines = { #answer.versions > 0 and "Versions:" or "coverd: no other version" }
        for index, version in ipairs(answer.versions) do
            lines[#lines + 1] = index .. ". " .. version.label
        end
        show(table.concat(lines, "\n") .. pending_note(answer))
    end)
end

-- Put `file` in the place of the playing entry, so that the rest of the playlist stays.
local function replace_entry(file)
    local here = mp.get_property_number("playlist-pos")
    mp.commandv("loadfile", file, "append")
    mp.commandv("playlist-move", mp.get_property_number("playlist-count") - 1, here + 1)
    mp.commandv("playlist-remove", here)
end

local function switch_to(index)
    local version, asked_at = ring[index], position()
    local from = { file = playing(), time = asked_at }
    -- A version that lacks the passage does not know the place, but the one before it did.
    local lost = ring.lost
    if lost then from = { file = lost.file, time = math.max(0, lost.time + asked_at - lost.entered) } end
    ask(version.path, function(place)
        -- The music went on while coverd answered.
        local start = math.max(0, place.time + position() - asked_at)
        local note = place.aligned and "" or "\nThis passage is not in it: the place is a guess."
        local message = ("%d/%d: %s%s"):format(index, #ring, version.label, note)
        arriving = { file = place.file, start = start, message = message }
        ring.current = index
        ring.lost = not place.aligned and { file = from.file, time = from.time, entered = place.time } or nil
        replace_entry(place.file)
    end, from)
end

local function next_version()
    if arriving then return end
    local current = ring[ring.current]
    local now = position()
    local is_current = current and current.file == playing()
    -- An album image may have played on into its next track.
    if is_current and now >= current.from - 1 and now < (current.to or math.huge) then
        return switch_to(ring.current % #ring + 1)
    end
    show("coverd: searching")
    ask(nil, function(answer)
        if #answer.versions == 0 then
            return show("coverd: no other version" .. pending_note(answer))
        end
        ring = answer.versions
        ring[#ring + 1] = answer.playing
        switch_to(1)
    end)
end

mp.add_hook("on_load", 50, function()
    if arriving and arriving.file == playing() then
        mp.set_property("file-local-options/start", ("%.3f"):format(arriving.start))
        show(arriving.message)
    else
        ring = {}
    end
    arriving = nil
end)

mp.add_key_binding("Alt+c", "show-versions", show_versions)
mp.add_key_binding("Alt+n", "next-version", next_version)
