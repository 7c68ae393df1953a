# What ships: the prebuilds, and the build from source where no prebuild fits.
# No flag here names an instruction set; the kernels turn theirs on and are chosen at run time.
# Contracting a*b+c into one instruction would make AEE's sampling differ between platforms.
{
  "targets": [
    {
      "target_name": "salsa",
      "includes": ["native/sources.gypi"],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags!": ["-fno-exceptions", "-fno-omit-frame-pointer"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-std=c++17", "-O3", "-fvisibility=hidden", "-ffp-contract=off", "-fno-math-errno"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++17",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_OPTIMIZATION_LEVEL": "3",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "10.15",
        "OTHER_CPLUSPLUSFLAGS": ["$(inherited)", "-ffp-contract=off"]
      },
      "msvs_settings": {
        "VCCLCompilerTool": {"ExceptionHandling": 1, "AdditionalOptions": ["/constexpr:steps10000000"]}
      },
      "conditions": [
        ["OS=='win'", {"defines": ["NOMINMAX", "_HAS_EXCEPTIONS=1"], "defines!": ["_HAS_EXCEPTIONS=0"]}]
      ]
    }
  ]
}
