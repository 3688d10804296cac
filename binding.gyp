# The build that users and prebuilds get. Sources and flags come from scripts/native/settings.js.
{
  'variables': {
    'flags': ['<!@(node scripts/native/settings.js flags)'],
    'avx2_flags': ['<!@(node scripts/native/settings.js avx2-flags)'],
    'avx512_flags': ['<!@(node scripts/native/settings.js avx512-flags)'],
    'simd_sources': ['<!@(node scripts/native/settings.js simd-sources)'],
  },
  'target_defaults': {
    'include_dirs': ['native'],
    'cflags_cc!': ['-fno-exceptions'],
    'cflags_cc': ['<@(flags)'],
    'xcode_settings': {
      'GCC_ENABLE_CPP_EXCEPTIONS': 'YES',
      'MACOSX_DEPLOYMENT_TARGET': '11.0',
      'OTHER_CPLUSPLUSFLAGS': ['<@(flags)'],
    },
    # MSVC has no vector extensions, so Windows builds with Visual Studio's Clang.
    'msbuild_toolset': 'ClangCL',
    'msvs_settings': {
      'VCCLCompilerTool': {
        'ExceptionHandling': 1,
        'AdditionalOptions': ['/clang:-ffp-contract=off', '/clang:-fno-math-errno'],
      },
    },
  },
  'targets': [
    {
      'target_name': 'xbatch',
      'sources': ['<!@(node scripts/native/settings.js sources)'],
      'defines': ['<!@(node scripts/native/settings.js defines)'],
      'include_dirs': ['<!(node scripts/native/settings.js addon-api)'],
      'dependencies': ['baseline'],
      'conditions': [
        ['target_arch=="x64"', {'dependencies': ['avx2', 'avx512']}],
        ['OS=="linux"', {'libraries': ['-ldl']}],
      ],
    },
    {
      'target_name': 'baseline',
      'type': 'static_library',
      'sources': ['<@(simd_sources)'],
      'defines': ['XB_TARGET=baseline'],
    },
  ],
  'conditions': [
    ['target_arch=="x64"', {
      'targets': [
        {
          'target_name': 'avx2',
          'type': 'static_library',
          'sources': ['<@(simd_sources)'],
          'defines': ['XB_TARGET=avx2'],
          'cflags_cc': ['<@(avx2_flags)'],
          'xcode_settings': {'OTHER_CPLUSPLUSFLAGS': ['<@(avx2_flags)']},
          'msvs_settings': {'VCCLCompilerTool': {'AdditionalOptions': ['<@(avx2_flags)']}},
        },
        {
          'target_name': 'avx512',
          'type': 'static_library',
          'sources': ['<@(simd_sources)'],
          'defines': ['XB_TARGET=avx512'],
          'cflags_cc': ['<@(avx512_flags)'],
          'xcode_settings': {'OTHER_CPLUSPLUSFLAGS': ['<@(avx512_flags)']},
          'msvs_settings': {'VCCLCompilerTool': {'AdditionalOptions': ['<@(avx512_flags)']}},
        },
      ],
    }],
  ],
}
