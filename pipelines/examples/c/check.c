/* Testing Tenfoot from C with gst-check, as a box's own test suite would. SAMPLES is the folder test-media/samples. */

#include <gst/check/gstcheck.h>
#include <gst/check/gstharness.h>

GST_START_TEST(each_frame_has_its_hdr10_plus_message) {
  GstElement *source = gst_parse_launch("filesrc name=file ! tvmp4demux ! tvh265dec name=decoder", NULL);
  g_autoptr(GstElement) decoder = gst_bin_get_by_name(GST_BIN(source), "decoder");
  gst_child_proxy_set(GST_CHILD_PROXY(source), "file::location", SAMPLES "/hdr10-plus.mp4", NULL);
  gst_element_add_pad(source, gst_ghost_pad_new("src", decoder->srcpads->data));
  GstHarness *harness = gst_harness_new_with_element(source, NULL, "src");
  gst_object_unref(source);
  gst_harness_play(harness);
  for (int index = 0; index < 5; index++) {
    g_autoptr(GstBuffer) frame = gst_harness_pull(harness);
    g_autoptr(GstBuffer) payload = NULL;
    GstCustomMeta *meta = gst_buffer_get_custom_meta(frame, "TvHdr10PlusMeta");
    fail_unless(meta != NULL);
    fail_unless(gst_structure_get(gst_custom_meta_get_structure(meta), "payload", GST_TYPE_BUFFER, &payload, NULL));
    fail_unless(gst_buffer_memcmp(payload, 0, "\xB5\x00\x3C", 3) == 0);
  }
  gst_harness_teardown(harness);
}
GST_END_TEST;

GST_START_TEST(sdr_white_becomes_graphics_white_in_pq) {
  GstHarness *harness = gst_harness_new("tvtonemap");
  gst_harness_set_caps_str(harness, "video/x-raw,format=BGRx,width=16,height=16,framerate=25/1,colorimetry=sRGB",
                           "video/x-raw,format=I420_10LE,colorimetry=bt2100-pq");
  GstBuffer *white = gst_harness_create_buffer(harness, 16 * 16 * 4);
  gst_buffer_memset(white, 0, 0xFF, 16 * 16 * 4);
  g_autoptr(GstBuffer) frame = gst_harness_push_and_pull(harness, white);
  guint16 luma = 0;
  gst_buffer_extract(frame, 0, &luma, sizeof luma);
  /* 203 cd/m2 is code 573. */
  fail_unless(ABS(GUINT16_FROM_LE(luma) - 573) <= 1, "the luma is %u", luma);
  gst_harness_teardown(harness);
}
GST_END_TEST;

GST_START_TEST(the_player_sends_dolby_vision_to_an_hdr_display_as_hdr10) {
  g_autoptr(GstElement) player = gst_check_setup_element("tvplaybin");
  g_autoptr(GstBus) bus = gst_element_get_bus(player);
  g_autofree char *uri = gst_filename_to_uri(SAMPLES "/profile5.mp4", NULL);
  g_autofree char *output = NULL;
  g_object_set(player, "uri", uri, "video-sink", gst_parse_launch("tvhdmisink backend=virtual edid=uhd-hdr10", NULL), NULL);
  gst_element_set_state(player, GST_STATE_PLAYING);
  for (GstMessageType type = GST_MESSAGE_UNKNOWN; type != GST_MESSAGE_EOS;) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop(bus, GST_CLOCK_TIME_NONE);
    type = GST_MESSAGE_TYPE(message);
    fail_if(type == GST_MESSAGE_ERROR);
    if (gst_message_has_name(message, "tv-hdmi-output")) {
      g_free(output);
      output = g_strdup(gst_structure_get_string(gst_message_get_structure(message), "hdr-output"));
    }
  }
  gst_element_set_state(player, GST_STATE_NULL);
  fail_unless_equals_string(output, "hdr10");
}
GST_END_TEST;

static Suite *tenfoot_suite(void) {
  Suite *suite = suite_create("tenfoot");
  TCase *tests = tcase_create("elements");
  suite_add_tcase(suite, tests);
  tcase_set_timeout(tests, 60);
  tcase_add_test(tests, each_frame_has_its_hdr10_plus_message);
  tcase_add_test(tests, sdr_white_becomes_graphics_white_in_pq);
  tcase_add_test(tests, the_player_sends_dolby_vision_to_an_hdr_display_as_hdr10);
  return suite;
}

GST_CHECK_MAIN(tenfoot)
