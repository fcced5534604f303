/* A set-top box that plays its channels with no gap, in the viewer's language: set-top-box LANGUAGE FILE|URI...
 *
 * It uses only GStreamer's API, and runs on playbin3 too if that one name is changed. */

#include <gst/gst.h>

/* Sets the next channel. As about-to-finish, it is called from a streaming thread. */
static void tune(GstElement *player, char ***channels) {
  if (**channels != NULL) {
    const char *channel = *(*channels)++;
    g_autofree char *uri = gst_uri_is_valid(channel) ? g_strdup(channel) : gst_filename_to_uri(channel, NULL);
    g_object_set(player, "uri", uri, NULL);
  }
}

/* Selects the first video, and the sound in this language if there is any. */
static void prefer(GstElement *player, GstMessage *message, const char *language) {
  g_autoptr(GstStreamCollection) streams = NULL;
  g_autoptr(GList) ids = NULL;
  const char *video = NULL, *audio = NULL;
  gst_message_parse_stream_collection(message, &streams);
  for (guint index = gst_stream_collection_get_size(streams); index-- > 0;) {
    GstStream *stream = gst_stream_collection_get_stream(streams, index);
    g_autoptr(GstTagList) tags = gst_stream_get_tags(stream);
    g_autofree char *code = NULL;
    if (tags != NULL)
      gst_tag_list_get_string(tags, GST_TAG_LANGUAGE_CODE, &code);
    if (gst_stream_get_stream_type(stream) == GST_STREAM_TYPE_VIDEO)
      video = gst_stream_get_stream_id(stream);
    if (gst_stream_get_stream_type(stream) == GST_STREAM_TYPE_AUDIO && g_strcmp0(code, language) == 0)
      audio = gst_stream_get_stream_id(stream);
  }
  if (audio != NULL) {
    ids = g_list_append(video != NULL ? g_list_append(NULL, (gpointer)video) : NULL, (gpointer)audio);
    gst_element_send_event(player, gst_event_new_select_streams(ids));
  }
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);
  g_autoptr(GstElement) player = gst_element_factory_make("tvplaybin", NULL);
  if (player == NULL || argc < 3) {
    g_printerr(player == NULL ? "Tenfoot is not installed\n" : "usage: set-top-box LANGUAGE FILE|URI...\n");
    return 2;
  }
  char **channels = argv + 2;
  tune(player, &channels);
  g_signal_connect(player, "about-to-finish", G_CALLBACK(tune), &channels);
  gboolean is_live = gst_element_set_state(player, GST_STATE_PLAYING) == GST_STATE_CHANGE_NO_PREROLL;

  g_autoptr(GstBus) bus = gst_element_get_bus(player);
  GstMessageType type = GST_MESSAGE_UNKNOWN;
  while (type != GST_MESSAGE_EOS && type != GST_MESSAGE_ERROR) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop(bus, GST_CLOCK_TIME_NONE);
    type = GST_MESSAGE_TYPE(message);
    if (type == GST_MESSAGE_STREAM_COLLECTION) {
      prefer(player, message, argv[1]);
    } else if (type == GST_MESSAGE_BUFFERING && !is_live) {
      int percent;
      gst_message_parse_buffering(message, &percent);
      gst_element_set_state(player, percent < 100 ? GST_STATE_PAUSED : GST_STATE_PLAYING);
    } else if (type == GST_MESSAGE_ELEMENT || type == GST_MESSAGE_WARNING || type == GST_MESSAGE_ERROR) {
      /* Each decision comes with its reason. Serialising escapes any text from the media. */
      g_autofree char *text = gst_structure_to_string(gst_message_get_structure(message));
      g_print("%s\n", text);
    }
  }
  gst_element_set_state(player, GST_STATE_NULL);
  return type == GST_MESSAGE_ERROR;
}
