environment = {'GST_PLUGIN_PATH': meson.project_build_root(), 'GST_REGISTRY': meson.current_build_dir() / 'registry.bin'}
samples = meson.project_source_root() / 'test-media/samples'

check = executable(
  'check',
  'check.c',
  c_args: '-DSAMPLES="@0@"'.format(samples),
  dependencies: dependency('gstreamer-check-1.0'),
  override_options: 'warning_level=2',
)
test('gst-check', check, env: environment, depends: built, timeout: 120, suite: 'c')

example = executable('set-top-box', 'set-top-box.c', dependencies: dependency('gstreamer-1.0'), override_options: 'warning_level=2')
test('set-top-box', example, args: ['fr', samples / 'tunneled.mp4', samples / '../h264-aac.ts'], env: environment, depends: built, suite: 'c')
