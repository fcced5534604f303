//! Base classes that are registered once for each codec or container, and the boilerplate of any element.

use gst::prelude::*;
use gst::subclass::ElementMetadata;
use gst::subclass::prelude::*;

const AUTHOR: &str = "The Tenfoot developers";

pub fn metadata(long_name: &str, classification: &str, description: &str) -> ElementMetadata {
    ElementMetadata::new(long_name, classification, description, AUTHOR)
}

/// The key in an element's metadata that names the library which does its decoding.
pub const LIBRARY_KEY: &str = "codec-library";

pub fn codec_metadata(long_name: &str, classification: &str, description: &str, library: &str) -> ElementMetadata {
    ElementMetadata::with_additional(long_name, classification, description, AUTHOR, &[(LIBRARY_KEY, library)])
}

pub fn always_template(name: &str, direction: gst::PadDirection, caps: &gst::Caps) -> gst::PadTemplate {
    gst::PadTemplate::new(name, direction, gst::PadPresence::Always, caps).expect("the template's name is valid")
}

/// The templates of an element with one pad each way.
pub fn filter_templates(sink: &gst::Caps, source: &gst::Caps) -> Vec<gst::PadTemplate> {
    vec![always_template("sink", gst::PadDirection::Sink, sink), always_template("src", gst::PadDirection::Src, source)]
}

/// The class of an abstract element `T`, whose subclasses differ only in a constant `Spec`.
#[repr(C)]
pub struct ClassWithSpec<T: ObjectSubclass, Spec: 'static> {
    parent: <T::ParentType as ObjectType>::GlibClassType,
    pub spec: Option<&'static Spec>,
}

#[allow(unsafe_code)]
// SAFETY: the struct is `repr(C)` and starts with the parent's class. GLib zeroes the rest, which is `None`.
unsafe impl<T: ObjectSubclass, Spec: 'static> ClassStruct for ClassWithSpec<T, Spec> {
    type Type = T;
}

impl<T: ObjectSubclass, Spec> std::ops::Deref for ClassWithSpec<T, Spec> {
    type Target = gst::glib::Class<T::Type>;

    #[allow(unsafe_code)]
    fn deref(&self) -> &Self::Target {
        // SAFETY: `Class` is a transparent wrapper of the type's class struct, which is this one.
        unsafe { &*std::ptr::from_ref(self).cast() }
    }
}

impl<T: ObjectSubclass, Spec> std::ops::DerefMut for ClassWithSpec<T, Spec> {
    #[allow(unsafe_code)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        // SAFETY: as for `deref`.
        unsafe { &mut *std::ptr::from_mut(self).cast() }
    }
}

impl<T: ObjectSubclass, Spec> ClassWithSpec<T, Spec> {
    pub fn spec(&self) -> &'static Spec {
        self.spec.expect("only subclasses are instantiated, and each sets its spec")
    }
}

/// What tells one subclass of an abstract element from the next.
pub trait ElementSpec {
    fn metadata(&self) -> ElementMetadata;
    fn pad_templates(&self) -> Vec<gst::PadTemplate>;
}

/// Defines a subclass for each spec, and a `register` function that makes each an element of rank MARGINAL.
///
/// The braces name the spec's type, the base class with its ancestors below `gst::Element`, and how each
/// subclass's `Imp` implements the subclassing traits of those ancestors.
#[macro_export]
macro_rules! register_variants {
    ($family:tt $($module:ident: $element:literal, $type_name:literal, $spec:expr;)*) => {
        $(mod $module {
            use super::*;
            $crate::define_variant!($family $type_name, $spec);
        })*

        pub fn register(plugin: &gst::Plugin) -> Result<(), gst::glib::BoolError> {
            use gst::prelude::StaticType;
            $(gst::Element::register(Some(plugin), $element, gst::Rank::MARGINAL, $module::Element::static_type())?;)*
            Ok(())
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! define_variant {
    ({ $spec_type:ty; $base:ty $(, $ancestor:ty)*; $($ancestor_impl:item)* } $type_name:literal, $spec:expr) => {
        use gst::glib;
        use gst::subclass::prelude::*;
                use $crate::ElementSpec;

        static SPEC: $spec_type = $spec;

        #[derive(Default)]
        pub struct Imp;

        glib::wrapper! {
            pub struct Element(ObjectSubclass<Imp>) @extends $base $(, $ancestor)*, gst::Element, gst::Object;
        }

        #[glib::object_subclass]
        impl ObjectSubclass for Imp {
            const NAME: &'static str = $type_name;
            type Type = Element;
            type ParentType = $base;

            fn class_init(class: &mut Self::Class) {
                class.upcast_ref_mut::<$base>().as_mut().spec = Some(&SPEC);
            }
        }

        impl ObjectImpl for Imp {}
        impl GstObjectImpl for Imp {}
        $($ancestor_impl)*

        impl ElementImpl for Imp {
            $crate::describe_element!(SPEC.metadata(), SPEC.pad_templates());
        }
    };
}

/// Implements `metadata` and `pad_templates` inside an `ElementImpl`.
#[macro_export]
macro_rules! describe_element {
    ($long_name:literal, $classification:literal, $description:literal, $templates:expr) => {
        $crate::describe_element!($crate::metadata($long_name, $classification, $description), $templates);
    };
    ($metadata:expr, $templates:expr) => {
        fn metadata() -> Option<&'static gst::subclass::ElementMetadata> {
            static METADATA: std::sync::LazyLock<gst::subclass::ElementMetadata> =
                std::sync::LazyLock::new(|| $metadata);
            Some(&METADATA)
        }

        fn pad_templates() -> &'static [gst::PadTemplate] {
            static TEMPLATES: std::sync::LazyLock<Vec<gst::PadTemplate>> = std::sync::LazyLock::new(|| $templates);
            &TEMPLATES
        }
    };
}
