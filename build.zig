//! Builds a model that `edgeq compile` generated, for any target in targets/targets.json.
//!
//!     zig build          -Dmodel=out/kws.c -Dtarget=cortex-m4    lib/libkws.a, include/kws.h
//!     zig build firmware -Dmodel=out/kws.c -Dtarget=cortex-m4    bin/kws.elf, bin/kws.bin
const std = @import("std");

const FloatAbi = enum { soft, hard };

/// The part of an entry in targets.json that a build needs. targets/target.ts explains the fields.
const Target = struct {
    name: []const u8,
    platform: enum { hosted, linux, cortex_m, riscv },
    builds: []const struct { floatAbi: ?FloatAbi = null, triple: []const u8, cpu: []const u8 },
    memoryMap: ?[]const u8 = null,
};

const Model = struct {
    name: []const u8,
    folder: []const u8,

    fn file(model: Model, b: *std.Build, suffix: []const u8) std.Build.LazyPath {
        return .{ .cwd_relative = b.pathJoin(&.{ model.folder, b.fmt("{s}{s}", .{ model.name, suffix }) }) };
    }
};

/// targets/firmware.ts reserves the same.
const reserved_stack_bytes = 2048;

pub fn build(b: *std.Build) void {
    const source = b.option([]const u8, "model", "The generated NAME.c, with NAME.h beside it");
    const target_name = b.option([]const u8, "target", "A name from `edgeq targets` (default: host)");
    const float_abi = b.option(FloatAbi, "float-abi", "The calling convention of the project that links it");
    const memory_map = b.option([]const u8, "memory-map", "For firmware: flash=ADDRESS:SIZE,ram=ADDRESS:SIZE");
    const optimize = b.option(std.builtin.OptimizeMode, "optimize", "(default: ReleaseFast)");
    const firmware_step = b.step("firmware", "Build self-testing firmware; needs NAME_self_test.h");

    const path = source orelse {
        // A failing step rather than an exit, so that `zig build --help` still works.
        const failure = b.addFail("name the generated source, as in -Dmodel=out/kws.c");
        b.getInstallStep().dependOn(&failure.step);
        firmware_step.dependOn(&failure.step);
        return;
    };
    const model: Model = .{
        .name = std.fs.path.stem(path),
        .folder = std.fs.path.dirname(path) orelse ".",
    };
    const target = findTarget(b, target_name orelse "host");
    const settings: std.Build.Module.CreateOptions = .{
        .target = resolve(b, target, float_abi),
        .optimize = optimize orelse .ReleaseFast,
        .link_libc = target.platform == .hosted,
        .sanitize_c = .off,
        .stack_protector = false,
        .omit_frame_pointer = true,
        .unwind_tables = if (target.memoryMap == null) null else .none,
    };

    b.installArtifact(addLibrary(b, model, target, settings));

    if (memory_map != null and target.memoryMap == null) fail("{s} takes no memory map", .{target.name});
    const firmware = addFirmware(b, model, target, settings);
    const elf_name = b.fmt("{s}.elf", .{model.name});
    const is_windows = settings.target.?.result.os.tag == .windows;
    const program = b.addInstallBinFile(firmware.getEmittedBin(), if (is_windows) firmware.out_filename else elf_name);
    firmware_step.dependOn(&program.step);
    if (memory_map orelse target.memoryMap) |map| {
        firmware.setLinkerScript(b.addWriteFiles().add("link.ld", linkerScript(b, map)));
        const image = firmware.addObjCopy(.{ .format = .bin }).getOutput();
        firmware_step.dependOn(&b.addInstallBinFile(image, b.fmt("{s}.bin", .{model.name})).step);
    }
}

fn fail(comptime format: []const u8, arguments: anytype) noreturn {
    std.process.fatal(format, arguments);
}

fn findTarget(b: *std.Build, name: []const u8) Target {
    const text = @embedFile("targets/targets.json");
    const targets = std.json.parseFromSliceLeaky([]Target, b.allocator, text, .{
        .ignore_unknown_fields = true,
    }) catch |err| fail("cannot read targets.json: {t}", .{err});
    for (targets) |target| {
        if (std.mem.eql(u8, target.name, name)) return target;
    }
    fail("there is no target named {s}; `edgeq targets` lists them", .{name});
}

fn resolve(b: *std.Build, target: Target, float_abi: ?FloatAbi) std.Build.ResolvedTarget {
    for (target.builds) |candidate| {
        if (float_abi != null and candidate.floatAbi != null and candidate.floatAbi != float_abi) continue;
        const query = std.Target.Query.parse(.{
            .arch_os_abi = candidate.triple,
            .cpu_features = candidate.cpu,
        }) catch |err| fail("this Zig cannot build for {s}: {t}", .{ target.name, err });
        return b.resolveTargetQuery(query);
    }
    fail("{s} has no {t} float ABI", .{ target.name, float_abi.? });
}

fn addLibrary(
    b: *std.Build,
    model: Model,
    target: Target,
    settings: std.Build.Module.CreateOptions,
) *std.Build.Step.Compile {
    const is_cortex_m = target.platform == .cortex_m;
    const code = b.createModule(settings);
    // arm-none-eabi-gcc makes enums as small as it can, and its linker warns of objects that do not.
    const flags: []const []const u8 = if (is_cortex_m) &.{"-fshort-enums"} else &.{};
    code.addCSourceFile(.{ .file = model.file(b, ".c"), .flags = flags });
    // Programs for an operating system are usually position-independent.
    if (target.memoryMap == null) code.pic = true;
    const object = b.addObject(.{ .name = model.name, .root_module = code });
    object.link_function_sections = true;
    object.link_data_sections = true;

    const archive = b.createModule(settings);
    const compiled = object.getEmittedBin();
    archive.addObjectFile(if (is_cortex_m) withoutStackNote(b, model, compiled) else compiled);
    const library = b.addLibrary(.{ .name = model.name, .root_module = archive });
    library.installHeader(model.file(b, ".h"), b.fmt("{s}.h", .{model.name}));
    return library;
}

/// Clang marks its objects as needing no executable stack. arm-none-eabi-gcc marks none, and its
/// linker warns when only some are marked.
fn withoutStackNote(b: *std.Build, model: Model, object: std.Build.LazyPath) std.Build.LazyPath {
    const script = "SECTIONS { /DISCARD/ : { *(.note.GNU-stack) } }";
    const relink = b.addSystemCommand(&.{ b.graph.zig_exe, "ld.lld", "--relocatable", "--script" });
    relink.addFileArg(b.addWriteFiles().add("discard.ld", script));
    relink.addFileArg(object);
    relink.addArg("-o");
    return relink.addOutputFileArg(b.fmt("{s}.o", .{model.name}));
}

fn addFirmware(
    b: *std.Build,
    model: Model,
    target: Target,
    settings: std.Build.Module.CreateOptions,
) *std.Build.Step.Compile {
    const module = b.createModule(settings);
    module.addCSourceFile(.{ .file = model.file(b, ".c") });
    addHarnessSource(b, module, "self_test");
    addHarnessSource(b, module, @tagName(target.platform));
    if (target.memoryMap != null) addHarnessSource(b, module, "bare_metal");

    // targets/harness/model.h explains these.
    const headers = b.addWriteFiles();
    _ = headers.addCopyFile(model.file(b, ".h"), "model/model.h");
    _ = headers.addCopyFile(model.file(b, "_self_test.h"), "model/self_test.h");
    module.addIncludePath(headers.getDirectory());
    const prefix = std.ascii.allocUpperString(b.allocator, model.name) catch @panic("out of memory");
    module.addCMacro("EDGEQ_HEADER", "\"model/model.h\"");
    module.addCMacro("EDGEQ_SELF_TEST_HEADER", "\"model/self_test.h\"");
    module.addCMacro("EDGEQ_SYMBOL(suffix)", b.fmt("{s}_##suffix", .{model.name}));
    module.addCMacro("EDGEQ_MACRO(suffix)", b.fmt("{s}_##suffix", .{prefix}));
    module.addCMacro(b.fmt("{s}_LAYER_HOOK", .{prefix}), "harness_show_layer");

    const firmware = b.addExecutable(.{ .name = model.name, .root_module = module });
    firmware.link_function_sections = true;
    firmware.link_data_sections = true;
    firmware.link_gc_sections = true;
    return firmware;
}

fn addHarnessSource(b: *std.Build, module: *std.Build.Module, name: []const u8) void {
    module.addCSourceFile(.{ .file = b.path(b.fmt("targets/harness/{s}.c", .{name})) });
}

/// Declares what sections.ld expects, and appends that file, as targets/linker.ts does.
fn linkerScript(b: *std.Build, map: []const u8) []const u8 {
    if (std.mem.count(u8, map, ",") != 1) fail("the memory map takes two regions, flash and ram", .{});
    return b.fmt(
        \\MEMORY {{
        \\  flash : {s}
        \\  ram : {s}
        \\}}
        \\REGION_ALIAS("read_only", flash);
        \\reserved_stack_bytes = {d};
        \\{s}
    , .{
        region(b, map, "flash="),
        region(b, map, "ram="),
        reserved_stack_bytes,
        @embedFile("targets/harness/sections.ld"),
    });
}

fn region(b: *std.Build, map: []const u8, label: []const u8) []const u8 {
    var entries = std.mem.splitScalar(u8, map, ',');
    while (entries.next()) |entry| {
        if (!std.mem.startsWith(u8, entry, label)) continue;
        var numbers = std.mem.splitScalar(u8, entry[label.len..], ':');
        const origin = parseSize(numbers.first()) orelse break;
        const bytes = parseSize(numbers.rest()) orelse break;
        return b.fmt("ORIGIN = 0x{x}, LENGTH = {d}", .{ origin, bytes });
    }
    fail("the memory map needs {s}ADDRESS:SIZE", .{label});
}

fn parseSize(text: []const u8) ?u64 {
    if (text.len == 0) return null;
    const unit: u64 = switch (text[text.len - 1]) {
        'k', 'K' => 1024,
        'm', 'M' => 1024 * 1024,
        else => 1,
    };
    const digits = if (unit == 1) text else text[0 .. text.len - 1];
    return unit * (std.fmt.parseInt(u32, digits, 0) catch return null);
}
