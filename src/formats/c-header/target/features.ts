// What clang 14 answers to `__has_attribute` and its kin.
import type { Abi } from '../../../types/source/abi';

const setOf = (words: string, prefix = '') =>
  new Set(words.split(/\s+/).map((word) => prefix + word));

const ATTRIBUTES =
  setOf(`aarch64_vector_pcs abi_tag acquire_capability acquire_handle acquire_shared_capability
  acquired_after acquired_before address_space alias align_value aligned alloc_align alloc_size
  always_destroy always_inline analyzer_noreturn annotate argument_with_type_tag
  arm_sve_vector_bits artificial assert_capability assert_exclusive_lock
  assert_shared_capability assert_shared_lock assume assume_aligned availability blocks bounded
  btf_decl_tag btf_type_tag callable_when callback called_once capability carries_dependency
  cdecl cfi_canonical_jump_table clang_builtin_alias cleanup cold common const constant
  constructor consumable consumable_auto_cast_state consumable_set_state_on_read convergent
  cpu_dispatch cpu_specific deprecated destructor diagnose_as_builtin diagnose_if
  disable_sanitizer_instrumentation disable_tail_calls enable_if enforce_tcb enforce_tcb_leaf
  enum_extensibility error exclude_from_explicit_instantiation exclusive_lock_function
  exclusive_locks_required exclusive_trylock_function ext_vector_type external_source_symbol
  fallthrough fastcall flag_enum flatten force_align_arg_pointer format format_arg global
  gnu_inline guarded_by guarded_var host hot ifunc init_priority internal_linkage kernel
  launch_bounds leaf lifetimebound loader_uninitialized lock_returned lockable locks_excluded
  lto_visibility_public malloc managed matrix_type may_alias mig_server_routine min_vector_width
  minsize mode ms_abi ms_struct musttail naked neon_polyvector_type neon_vector_type
  no_address_safety_analysis no_builtin no_caller_saved_registers no_destroy
  no_instrument_function no_profile_instrument_function no_sanitize no_sanitize_address
  no_sanitize_memory no_sanitize_thread no_speculative_load_hardening no_split_stack
  no_stack_protector no_thread_safety_analysis nocf_check nocommon nodebug noderef noduplicate
  noescape noinline nomerge nonnull noreturn nosvm nothrow optnone overloadable ownership_holds
  ownership_returns ownership_takes packed param_typestate pascal pass_dynamic_object_size
  pass_object_size patchable_function_entry pcs pointer_with_type_tag preferred_name
  preserve_all preserve_most pt_guarded_by pt_guarded_var pure regcall regparm reinitializes
  release_capability release_generic_capability release_handle release_shared_capability
  reqd_work_group_size require_constant_initialization requires_capability
  requires_shared_capability retain return_typestate returns_nonnull returns_twice
  scoped_lockable section selectany sentinel set_typestate shared shared_capability
  shared_lock_function shared_locks_required shared_trylock_function speculative_load_hardening
  standalone_debug stdcall sysv_abi target target_clones test_typestate thiscall tls_model
  transparent_union trivial_abi try_acquire_capability try_acquire_shared_capability
  type_tag_for_datatype type_visibility unavailable uninitialized unlock_function unused
  use_handle used using_if_exists vec_type_hint vecreturn vector_size vectorcall visibility
  warn_unused warn_unused_result warning weak weak_import weakref work_group_size_hint
  xray_always_instrument xray_log_args xray_never_instrument`);
/** Clang knows many of these, for other languages and processors. None of them bears on a layout. */
const FOREIGN =
  /^(objc_|opencl_|amdgpu_|swift|ns_|cf_|os_|sycl_|ib(action|outlet)|device|cudart_|NSObject|nv_|intel_)/;
const DECLSPECS =
  setOf(`align allocate allocator code_seg cpu_dispatch cpu_specific deprecated dllexport dllimport
  empty_bases guard layout_version naked noalias noinline noreturn nothrow novtable property
  restrict selectany thread uuid`);
const FEATURES =
  setOf(`arc_cf_code_audited assume_nonnull attribute_analyzer_noreturn attribute_availability
  attribute_availability_app_extension attribute_availability_in_templates
  attribute_availability_swift attribute_availability_tvos attribute_availability_watchos
  attribute_availability_with_message attribute_availability_with_replacement
  attribute_availability_with_strict attribute_availability_with_version_underscores
  attribute_cf_consumed attribute_cf_returns_not_retained attribute_cf_returns_on_parameters
  attribute_cf_returns_retained attribute_deprecated_with_message
  attribute_deprecated_with_replacement attribute_diagnose_if_objc attribute_ext_vector_type
  attribute_ns_consumed attribute_ns_consumes_self attribute_ns_returns_not_retained
  attribute_ns_returns_retained attribute_objc_ivar_unused attribute_objc_method_family
  attribute_overloadable attribute_unavailable_with_message attribute_unused_on_fields
  c_thread_safety_attributes enumerator_attributes nullability nullability_nullable_result
  nullability_on_arrays ownership_holds ownership_returns ownership_takes swiftasynccc tls`);
const C_FEATURES = setOf(
  'alignas alignof atomic generic_selections static_assert thread_local',
  'c_',
);
const CPP_FEATURES = setOf(
  `access_control_sfinae aggregate_nsdmi alias_templates alignas alignof atomic attributes
  auto_type binary_literals constexpr constexpr_string_builtins contextual_conversions decltype
  decltype_auto decltype_incomplete_return_types default_function_template_args
  defaulted_functions delegating_constructors deleted_functions exceptions explicit_conversions
  generalized_initializers generic_lambdas implicit_moves inheriting_constructors init_captures
  inline_namespaces lambdas local_type_template_args noexcept nonstatic_member_init nullptr
  override_control range_for raw_string_literals reference_qualified_functions relaxed_constexpr
  return_type_deduction rtti rvalue_references static_assert strong_enums thread_local
  trailing_return unicode_literals unrestricted_unions user_literals variable_templates
  variadic_templates`,
  'cxx_',
);
const TRAITS = setOf(`has_nothrow_assign has_nothrow_constructor has_nothrow_copy has_trivial_assign
  has_trivial_constructor has_trivial_copy has_trivial_destructor has_virtual_destructor
  is_abstract is_base_of is_class is_constructible is_convertible_to is_empty is_enum is_final
  is_literal is_pod is_polymorphic is_standard_layout is_trivial is_trivially_assignable
  is_trivially_constructible is_trivially_copyable is_union underlying_type`);
const EXTENSIONS = setOf(`cxx_binary_literals cxx_fixed_enum gnu_asm gnu_asm_goto_with_outputs
  matrix_types_scalar_division overloadable_unmarked pragma_clang_attribute_external_declaration
  pragma_clang_attribute_namespaces statement_attributes_with_gnu_syntax`);
const CPP_ATTRIBUTES = new Map([
  ['carries_dependency', 200809],
  ['deprecated', 201309],
  ['fallthrough', 201603],
  ['likely', 201803],
  ['maybe_unused', 201603],
  ['no_unique_address', 201803],
  ['nodiscard', 201907],
  ['noreturn', 200809],
  ['unlikely', 201803],
]);
/** Clang has thousands of built-in functions. These are the ones that headers ask for. */
const BUILTINS =
  /^__builtin_(offsetof|choose_expr|constant_p|expect|unreachable|trap|debugtrap|assume|assume_aligned|alloca|prefetch|object_size|dynamic_object_size|(frame|return)_address|va_(start|end|copy|arg)|bswap(16|32|64)|bitreverse(8|16|32|64)|rotate(left|right)(8|16|32|64)|(clz|ctz|ffs|popcount|parity)(l|ll)?|([su]?(add|sub|mul))_overflow|mem(cpy|move|set|cmp|chr)|str(len|cmp|ncmp|cpy|chr)|(huge_val|inf|nan|fabs)[fl]?|is(nan|inf|finite|normal)|signbit|addressof|launder|bit_cast|FILE|LINE|FUNCTION|shufflevector|convertvector)$/;

export const isKnownAttribute = (name: string) =>
  ATTRIBUTES.has(name) || DECLSPECS.has(name) || CPP_ATTRIBUTES.has(name) || FOREIGN.test(name);

export const withoutUnderscores = (name: string) => name.replace(/^__(.*)__$/, '$1');

/** Null where Binlens does not know the answer. */
type Question = (argument: string, abi: Abi, isCpp: boolean) => number | boolean | null;

const hasFeature: Question = (name, _, isCpp) =>
  name.startsWith('objc_')
    ? null
    : FEATURES.has(name) ||
      (isCpp ? CPP_FEATURES.has(name) || TRAITS.has(name) : C_FEATURES.has(name));

const hasAttribute: Question = (name, abi) => {
  if (/^dll(im|ex)port$/.test(name)) return /^(msvc|mingw)/.test(abi.name);
  if (name === 'interrupt') return !/^(aarch64|powerpc|s390x|sparc64|msvc-arm64)/.test(abi.name);
  const isOfProcessor = /^(force_align_arg_pointer|no_caller_saved_registers|nocf_check)$/.test(
    name,
  );
  if (isOfProcessor) return /^x86|-x(86|64)$/.test(abi.name);
  return FOREIGN.test(name) || /^(ifunc|patchable_function_entry)$/.test(name)
    ? null
    : ATTRIBUTES.has(name);
};

const hasScopedAttribute: Question = (name, abi, isCpp) => {
  const [, vendor, own] = /^(\w+)::(\w+)$/.exec(name) ?? [];
  if (own)
    return /^_*(gnu|clang)/i.test(vendor ?? '') && isKnownAttribute(withoutUnderscores(own))
      ? null
      : 0;
  const isIgnored = !isCpp || (name === 'no_unique_address' && abi.isMicrosoft);
  return isIgnored ? 0 : (CPP_ATTRIBUTES.get(name) ?? 0);
};

const hasBuiltin: Question = (name, _, isCpp) => {
  if (name === '__builtin_is_constant_evaluated') return isCpp;
  return name === '__builtin_types_compatible_p' ? !isCpp : BUILTINS.test(name) || null;
};

const unknown: Question = () => null;

export const QUESTIONS: ReadonlyMap<string, Question> = new Map<string, Question>([
  ['__has_attribute', hasAttribute],
  ['__has_feature', hasFeature],
  [
    '__has_extension',
    (name, abi, isCpp) =>
      hasFeature(name, abi, isCpp) !== false
        ? hasFeature(name, abi, isCpp)
        : C_FEATURES.has(name) || EXTENSIONS.has(name),
  ],
  ['__has_cpp_attribute', hasScopedAttribute],
  // C17 has no attributes in brackets.
  ['__has_c_attribute', () => 0],
  ['__has_declspec_attribute', (name, abi) => abi.isMicrosoft && DECLSPECS.has(name)],
  ['__has_builtin', hasBuiltin],
  ['__has_warning', unknown],
  ['__is_identifier', unknown],
  ['__building_module', () => 0],
  ...['arch', 'vendor', 'os', 'environment'].map(
    (part) => [`__is_target_${part}`, unknown] as const,
  ),
]);
